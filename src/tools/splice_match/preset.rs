//! `--preset` and the options that override it, checked against the first reads.

use crate::alignment::Platform;
use crate::alignment::survey::{LibrarySurvey, SurveyedRead};
use crate::isoform::fit::MatchOptions;
use crate::isoform::strands::PairedAnnotation;
use crate::region::blocks::close_gaps;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Preset {
    /// Strict, for want of a choice.
    Default,
    Strict,
    For(Platform),
    Auto,
}

/// The tolerances that the user asked for. Each limit that is given replaces the preset's.
#[derive(Clone, Debug)]
pub(super) struct AskedTolerances {
    pub(super) preset: Preset,
    pub(super) limits: AskedLimits,
    pub(super) exact_chain: bool,
    pub(super) allows_polya: bool,
}

/// The fields of [`MatchOptions`] that a user can set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct AskedLimits {
    pub(super) junction_tolerance: Option<u64>,
    pub(super) max_5p_overhang: Option<u64>,
    pub(super) max_3p_overhang: Option<u64>,
    pub(super) max_intron_overhang: Option<u64>,
    pub(super) max_micro_exon: Option<u64>,
    pub(super) max_gap: Option<u64>,
}

/// The tolerances of a run.
#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    pub(super) options: MatchOptions,
    pub(super) platform: Option<Platform>,
    /// Let polyA tails choose among transcripts.
    pub(super) polya: bool,
}

impl AskedTolerances {
    pub(super) fn may_use_tails(&self) -> bool {
        self.allows_polya
            && matches!(self.preset, Preset::Auto | Preset::For(Platform::Pacbio | Platform::Ont))
    }

    fn on(&self, platform: Option<Platform>) -> Tolerances {
        let (asked, preset) = (self.limits, MatchOptions::of(platform));
        let options = MatchOptions {
            junction_tolerance: asked.junction_tolerance.unwrap_or(preset.junction_tolerance),
            max_5p_overhang: asked.max_5p_overhang.unwrap_or(preset.max_5p_overhang),
            max_3p_overhang: asked.max_3p_overhang.unwrap_or(preset.max_3p_overhang),
            max_intron_overhang: asked.max_intron_overhang.unwrap_or(preset.max_intron_overhang),
            max_micro_exon: asked.max_micro_exon.unwrap_or(preset.max_micro_exon),
            max_gap: asked.max_gap.unwrap_or(preset.max_gap),
            exact_chain: self.exact_chain,
            ..preset
        };
        Tolerances { options, platform, polya: self.may_use_tails() && platform != Some(Platform::Short) }
    }

    /// Says what `auto` chose, or warns if the reads contradict another preset.
    pub(super) fn settle(&self, survey: &LibrarySurvey, annotation: PairedAnnotation<'_>) -> Tolerances {
        let (used, name) = match self.preset {
            Preset::Auto => return self.on(survey.choose_platform()),
            Preset::Strict => return self.on(None),
            Preset::Default if self.limits != AskedLimits::default() => return self.on(None),
            Preset::Default => (self.on(None), "the default, strict matching".to_owned()),
            Preset::For(platform) => (self.on(Some(platform)), format!("--preset {}", platform.name())),
        };
        if let Some(found) = survey.evident_platform().filter(|&found| Some(found) != used.platform)
            && !annotation.index.transcripts().is_empty()
        {
            let assigned =
                |tolerances: Tolerances| assigned_count(&survey.reads, annotation, &tolerances.options);
            let is_other_length = used
                .platform
                .is_some_and(|platform| (platform == Platform::Short) != (found == Platform::Short));
            // Accurate reads may well do with stricter tolerances, so they must be seen to suffer.
            let loses_reads = || assigned(self.on(Some(found))) > assigned(used) + survey.reads.len() / 20;
            if found == Platform::Ont || is_other_length || loses_reads() {
                survey.warn_of_preset(&name);
            }
        }
        used
    }
}

fn assigned_count(reads: &[SurveyedRead], annotation: PairedAnnotation<'_>, options: &MatchOptions) -> usize {
    let mut fits = Vec::new();
    let is_assigned = |read: &&SurveyedRead| {
        let mut shape = read.shape.clone();
        close_gaps(&mut shape.blocks, options.max_gap);
        annotation.index.rank(annotation.sequences[read.sequence], &shape, options, &mut fits);
        fits.first().is_some_and(|fit| fit.class.is_assigned())
    };
    reads.iter().filter(is_assigned).count()
}
