# From an annotation and aligned reads to counts, classified isoforms, a cohort index and its report.
#
#     make -j4 -f examples/Makefile ANNOTATION=genes.gtf.gz READS='bams/*.bam' PRESET=ont
#
# A sample is named after its file, and its group is that name without _rep1, _rep2...
# Every tool writes its output atomically, so after an interruption just run make again.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
ANNOTATION ?= $(HERE)genes.gtf
READS ?= $(HERE)reads/*.sam
PRESET ?= pacbio
MIN_READS ?= 2
# Two groups to compare, as in control:treated.
CONTRAST ?=
OUT ?= results

FILES := $(sort $(wildcard $(READS)))
SAMPLES := $(basename $(notdir $(FILES)))
$(if $(FILES),,$(error no file matches READS=$(READS)))
$(if $(filter $(words $(FILES)),$(words $(sort $(SAMPLES)))),,$(error two files of READS have one name))
quoted = $(foreach word,$1,'$(subst ','\'',$(word))')
reads = $(filter %/$*$(suffix $1) $*$(suffix $1),$1)
each = $(SAMPLES:%=$(OUT)/samples/%$1)
DTU := $(if $(CONTRAST),$(OUT)/dtu.tsv)

.PHONY: all always
.SECONDEXPANSION:
# $$(READS_OF) is the file of the sample that a rule is for.
READS_OF = $(foreach file,$(FILES),$(call reads,$(file)))

all: $(OUT)/report.html $(call each,.counts.tsv) $(call each,.match_mqc.json) $(call each,.isoforms.gtf) \
    $(call each,.classes.tsv) $(call each,.sidx/header.json)

# These two files are rewritten only when a setting changes, so that make redoes what depends on it.
$(OUT)/.settings: RECORD = $(ANNOTATION) $(PRESET) $(MIN_READS)
$(OUT)/.cohort: RECORD = $(FILES) $(CONTRAST)
$(OUT)/.settings $(OUT)/.cohort: always
	@mkdir -p $(call quoted,$(OUT)/samples)
	@echo $(call quoted,$(RECORD)) | cmp -s - $(call quoted,$@) || echo $(call quoted,$(RECORD)) > $(call quoted,$@)

$(OUT)/samples/%.counts.tsv $(OUT)/samples/%.match_mqc.json: $$(READS_OF) $(ANNOTATION) $(OUT)/.settings
	splice-match --preset $(PRESET) --counts transcript $(call quoted,-a $(ANNOTATION) $< \
	    --summary $(OUT)/samples/$*.match_mqc.json -o $(OUT)/samples/$*.counts.tsv)

$(OUT)/samples/%.isoforms.gtf: $$(READS_OF) $(ANNOTATION) $(OUT)/.settings
	splice-collapse --min-reads $(MIN_READS) $(call quoted,-a $(ANNOTATION) $< -o $@)

$(OUT)/samples/%.classes.tsv: $(OUT)/samples/%.isoforms.gtf
	splice-classify $(call quoted,-a $(ANNOTATION) $< -o $@)

# An index is a folder, so its header.json is the target.
$(OUT)/samples/%.sidx/header.json: $$(READS_OF) | $(OUT)/.settings
	splice-index $(call quoted,$< -o $(@D))

$(OUT)/cohort.sidx/header.json: $(call each,.sidx/header.json) $(ANNOTATION) $(OUT)/.settings $(OUT)/.cohort
	splice-index $(call quoted,-a $(ANNOTATION) $(call each,.sidx) -o $(@D))

$(OUT)/cohort.gtf: $(OUT)/cohort.sidx/header.json
	splice-export --min-samples 1 $(call quoted,-i $(<D) -o $@)

$(OUT)/cohort.classes.tsv: $(OUT)/cohort.gtf
	splice-classify $(call quoted,-a $(ANNOTATION) $< -o $@)

$(OUT)/dtu.tsv: $(OUT)/cohort.sidx/header.json
	splice-dtu $(call quoted,-i $(<D) --contrast $(CONTRAST) -o $@)

$(OUT)/report.html: $(OUT)/cohort.sidx/header.json $(OUT)/cohort.classes.tsv $(DTU)
	splice-inspect all $(call quoted,-i $(<D) --outdir $(OUT)/tables)
	splice-view --report $(call quoted,$(OUT)/cohort.classes.tsv $(DTU) $(OUT)/tables -o $@)
