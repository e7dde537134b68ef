# A long-read study: index each sample, merge, discover isoforms, count each sample, classify, test, report.
#
#     make -j4 -f examples/Makefile ANNOTATION=genes.gtf.gz GENOME=genome.fa READS='bams/*.bam' CONTRAST=control:treated
#
# A sample is named after its file, and its group is that name without _rep1, _rep2...
# Every tool writes its output atomically, so after an interruption just run make again.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
ANNOTATION ?= $(HERE)genes.gtf
# Optional. It gives better junctions, and the quality columns.
GENOME ?= $(if $(filter $(HERE)genes.gtf,$(ANNOTATION)),$(HERE)genome.fa)
READS ?= $(HERE)reads/*.sam
# auto, pacbio, ont or short. Short reads are counted against the annotation, with no discovery.
PRESET ?= auto
# auto, forward, reverse, none or infer. Empty leaves each tool its default.
STRAND ?=
MIN_MAPQ ?= 0
MIN_READS ?= 2
# Two groups to compare, as in control:treated.
CONTRAST ?=
OUT ?= results

quoted = $(foreach word,$1,'$(subst ','\'',$(word))')
FILES := $(sort $(wildcard $(READS)))
SAMPLES := $(basename $(notdir $(FILES)))
SAMPLE_GROUPS := $(sort $(shell printf '%s\n' $(call quoted,$(SAMPLES)) | sed -E 's/(.)_rep[0-9]+$$/\1/'))
COMPARED := $(subst :, ,$(CONTRAST))

# A wrong setting stops make here, before any work.
$(foreach name,ANNOTATION READS,$(if $($(name)),,$(error $(name) is empty)))
$(foreach name,ANNOTATION GENOME READS,$(foreach path,$($(name)),$(if $(realpath $(wildcard $(path))),,$(error no file matches $(name)=$(path)))))
$(if $(filter $(words $(FILES)),$(words $(sort $(SAMPLES)))),,$(error two files of READS have one name))
$(if $(filter auto pacbio ont short strict,$(PRESET)),,$(error PRESET=$(PRESET) is none of auto, pacbio, ont and short))
$(if $(filter-out auto forward reverse none infer,$(STRAND)),$(error STRAND=$(STRAND) is none of auto, forward, reverse, none and infer))
$(foreach name,MIN_MAPQ MIN_READS,$(if $(shell echo $(call quoted,$($(name))) | grep -xE '[0-9]+'),,$(error $(name)=$($(name)) is no whole number)))
$(if $(CONTRAST),$(if $(filter 2-2,$(words $(COMPARED))-$(words $(filter $(COMPARED),$(SAMPLE_GROUPS)))),,$(error CONTRAST=$(CONTRAST) must be A:B, with two of the groups $(SAMPLE_GROUPS))))

reads = $(filter %/$*$(suffix $1) $*$(suffix $1),$1)
each = $(SAMPLES:%=$(OUT)/samples/%$1)
DTU := $(if $(CONTRAST),$(OUT)/dtu.tsv)
WITH_GENOME := $(if $(GENOME),-g $(GENOME))
# strict is a preset of splice-match alone.
PLATFORM := $(patsubst strict,auto,$(PRESET))
WITH_STRAND := $(if $(STRAND),--strand $(STRAND))
# How every tool reads the alignments in $<.
READING = $(WITH_STRAND) --min-mapq $(MIN_MAPQ) $(if $(and $(GENOME),$(filter %.cram,$<)),--reference $(GENOME))

.PHONY: all study always
.SECONDEXPANSION:
# $$(READS_OF) is the file of the sample that a rule is for.
READS_OF = $(foreach file,$(FILES),$(call reads,$(file)))

# `make study` leaves out the last five rules of this file, which describe the samples with nothing judged.
all: study $(OUT)/cohort.classes.tsv $(call each,.counts.tsv) $(call each,.match_mqc.json) $(call each,.isoforms.gtf) \
    $(call each,.classes.tsv)
study: $(OUT)/report.html $(call each,.sidx/header.json) $(call each,.isoform_counts.tsv) $(call each,.count_mqc.json)

# These files are rewritten only when a setting changes, so that make redoes what depends on it.
$(OUT)/.settings: RECORD = $(ANNOTATION) $(WITH_GENOME) $(PRESET) $(WITH_STRAND) $(MIN_MAPQ) $(MIN_READS)
$(OUT)/.cohort: RECORD = $(FILES) $(CONTRAST)
$(OUT)/.reading: RECORD = $(WITH_STRAND) $(MIN_MAPQ)
$(OUT)/.settings $(OUT)/.cohort $(OUT)/.reading: always
	@mkdir -p $(call quoted,$(OUT)/samples)
	@echo $(call quoted,$(RECORD)) | cmp -s - $(call quoted,$@) || echo $(call quoted,$(RECORD)) > $(call quoted,$@)

# An index is a folder, so its header.json is the target.
$(OUT)/samples/%.sidx/header.json: $$(READS_OF) $(OUT)/.reading
	splice-index $(call quoted,$(READING) $< -o $(@D))

$(OUT)/cohort.sidx/header.json: $(call each,.sidx/header.json) $(ANNOTATION) $(OUT)/.settings $(OUT)/.cohort
	splice-index $(call quoted,-a $(ANNOTATION) $(call each,.sidx) -o $(@D))

$(OUT)/isoforms.gtf: $(OUT)/cohort.sidx/header.json $(GENOME)
ifeq ($(PLATFORM),short)
	gxf-convert --to gtf $(call quoted,$(ANNOTATION) -o $@)
else
	splice-discover $(call quoted,--preset $(PLATFORM) $(WITH_STRAND) --min-reads $(MIN_READS) -a $(ANNOTATION) $(WITH_GENOME) \
	    $(<D) --summary $(OUT)/discover_mqc.json -o $@)
endif

$(OUT)/samples/%.isoform_counts.tsv $(OUT)/samples/%.count_mqc.json: $$(READS_OF) $(OUT)/isoforms.gtf
	splice-count $(call quoted,--preset $(PLATFORM) $(READING) -a $(OUT)/isoforms.gtf $< \
	    --summary $(OUT)/samples/$*.count_mqc.json -o $(OUT)/samples/$*.isoform_counts.tsv)

# Every sample's table has the same rows.
$(OUT)/counts.tsv: $(call each,.isoform_counts.tsv) $(OUT)/.cohort
	awk -F'\t' '{ row[FNR] = NR == FNR ? $$0 : row[FNR] FS $$3 } END { for (n = 1; n <= FNR; n++) print row[n] }' \
	    $(call quoted,$(call each,.isoform_counts.tsv)) > $(call quoted,$(OUT)/.counts.part)
	mv $(call quoted,$(OUT)/.counts.part $@)

$(OUT)/classes.tsv: $(OUT)/isoforms.gtf
	splice-classify $(call quoted,-a $(ANNOTATION) $(WITH_GENOME) $< -o $@)

$(OUT)/dtu.tsv: $(OUT)/counts.tsv
	splice-dtu $(call quoted,--counts $< --contrast $(CONTRAST) -o $@)

$(OUT)/report.html: $(OUT)/cohort.sidx/header.json $(OUT)/classes.tsv $(OUT)/counts.tsv $(DTU)
	splice-inspect all $(call quoted,-i $(<D) --outdir $(OUT)/tables)
	splice-view --report $(call quoted,$(OUT)/classes.tsv $(OUT)/counts.tsv $(DTU) $(OUT)/tables \
	    -i $(<D) -a $(OUT)/isoforms.gtf -o $@)

$(OUT)/samples/%.counts.tsv $(OUT)/samples/%.match_mqc.json: $$(READS_OF) $(ANNOTATION) $(OUT)/.settings
	splice-match --counts transcript $(call quoted,--preset $(PRESET) $(READING) -a $(ANNOTATION) $< \
	    --summary $(OUT)/samples/$*.match_mqc.json -o $(OUT)/samples/$*.counts.tsv)

$(OUT)/samples/%.isoforms.gtf: $$(READS_OF) $(ANNOTATION) $(GENOME) $(OUT)/.settings
	splice-collapse $(call quoted,--min-reads $(MIN_READS) $(READING) -a $(ANNOTATION) $(WITH_GENOME) $< -o $@)

$(OUT)/samples/%.classes.tsv: $(OUT)/samples/%.isoforms.gtf
	splice-classify $(call quoted,-a $(ANNOTATION) $(WITH_GENOME) $< -o $@)

$(OUT)/cohort.gtf: $(OUT)/cohort.sidx/header.json
	splice-export --min-samples 1 $(call quoted,-i $(<D) -o $@)

$(OUT)/cohort.classes.tsv: $(OUT)/cohort.gtf $(GENOME)
	splice-classify $(call quoted,-a $(ANNOTATION) $(WITH_GENOME) $< -o $@)
