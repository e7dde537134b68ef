//! Expressions that give values: `--set` and `--name`.

use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashSet;
use itertools::Itertools;

use super::check::{TypeChecker, as_text};
use super::fields::{RecordField, find_field};
use super::parse;
use super::program::{ExprResources, TextExpr, TypedExpr};
use super::relatives::ModelNeeds;
use super::syntax::{ExprNode, ExprSyntax};
use crate::io::report;
use crate::io::tally::Tally;
use crate::model::gene::membership::{BatchModels, LineModel};
use crate::model::gene::tree::Tree;
use crate::record::attributes::AttributeKey;
use crate::region::set::RegionSet;
use crate::{Column, Record, Result};

/// A compiled expression with any number of values.
pub(crate) struct Formula {
    value: TypedExpr,
    resources: ExprResources,
    /// The words in it that have no quotes, and may have been meant for attributes.
    bare_words: Vec<BareWord>,
}

struct BareWord {
    text: Vec<u8>,
    /// Whether a record has had an attribute of that name.
    is_key: AtomicBool,
}

fn bare_words(node: &ExprNode) -> Vec<BareWord> {
    match &node.syntax {
        ExprSyntax::Constant(word) if !word.quoted => {
            vec![BareWord { text: word.text.clone(), is_key: AtomicBool::new(false) }]
        }
        ExprSyntax::Call(name, arguments) => {
            let values = if name.text == b"concat" { arguments.len() } else { 1 };
            arguments.iter().take(values).flat_map(bare_words).collect()
        }
        _ => Vec::new(),
    }
}

/// What an assignment sets.
pub(crate) enum AssignTarget {
    Attribute(Box<AttributeKey>),
    Column(Column),
}

impl AssignTarget {
    pub(crate) fn is_attribute(&self, name: &[u8]) -> bool {
        matches!(self, Self::Attribute(key) if key.name == name)
    }
}

impl Formula {
    pub(crate) fn compile(text: &[u8], left_to_right: bool) -> Result<Self> {
        let checker = TypeChecker::new(text, left_to_right);
        let Some(node) = parse::condition(text)? else {
            return Err(checker.error(&(0..0), "the expression is empty"));
        };
        if matches!(&node.syntax, ExprSyntax::Constant(word) if !word.quoted) {
            let hint = format!("did you mean 'attr {}'?", crate::words::shown(text.trim_ascii()));
            return Err(checker
                .error(&node.span, "this is a constant, so all would get one name")
                .with_hint(hint));
        }
        Self::of(checker, &node)
    }

    /// `attr NAME = VALUE` or `field NAME = VALUE`.
    pub(crate) fn assignment(text: &[u8], left_to_right: bool) -> Result<(AssignTarget, Self)> {
        let (checker, (target, value)) = (TypeChecker::new(text, left_to_right), parse::assignment(text)?);
        let assigned = match &target.syntax {
            ExprSyntax::Attr(name) => AssignTarget::Attribute(Box::new(AttributeKey::new(&name.text))),
            ExprSyntax::Field(name) => match checker.field(name).map(|_| find_field(&name.text))? {
                Some(RecordField::Column(column)) if column != Column::Attributes => {
                    AssignTarget::Column(column)
                }
                _ => return Err(checker.error(&name.span, "this field cannot be set")),
            },
            _ => return Err(checker.error(&target.span, "only 'attr NAME' and 'field NAME' can be set")),
        };
        Ok((assigned, Self::of(checker, &value)?))
    }

    fn of(mut checker: TypeChecker<'_>, node: &ExprNode) -> Result<Self> {
        let value = match checker.value(node)? {
            TypedExpr::Condition(test) => TypedExpr::Condition(test),
            other => TypedExpr::Text(as_text(other)),
        };
        Ok(Self { value, resources: checker.resources, bare_words: bare_words(node) })
    }

    /// Calls `visit` with every value that is not empty. Of those that a record has in several `models`,
    /// each comes once.
    #[inline]
    pub(crate) fn values(
        &self,
        record: &Record<'_>,
        models: &[LineModel<'_>],
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        if models.len() < 2 || !self.needs().transcripts {
            return self.values_in(record, models.first().copied(), visit);
        }
        let mut seen = HashSet::default();
        models.iter().try_for_each(|&model| {
            self.values_in(record, Some(model), |value| {
                if seen.insert(value.to_vec()) {
                    visit(value);
                }
            })
        })
    }

    #[inline]
    fn values_in(
        &self,
        record: &Record<'_>,
        model: Option<LineModel<'_>>,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        let scope = &self.resources.with(model);
        match &self.value {
            TypedExpr::Condition(test) => visit(if test.holds(record, scope)? { b"true" } else { b"false" }),
            // Only `replace` and `concat` can make something of nothing.
            TypedExpr::Text(text) if !matches!(text, TextExpr::Attr(_)) && text.is_missing(record, scope) => {
            }
            TypedExpr::Text(text) => {
                text.any(record, scope, &mut |value| {
                    if !value.is_empty() {
                        visit(value);
                    }
                    Ok(false)
                })?;
            }
            TypedExpr::Number(_) => {}
        }
        Ok(())
    }

    pub(crate) fn needs(&self) -> ModelNeeds {
        self.resources.needs
    }

    /// The name of what `owner` stands for, whose first part is `first_part`. The formula is tried on those two
    /// lines, and then on the ancestors of `owner`.
    pub(crate) fn name_of(
        &self,
        tree: &Tree<'_>,
        models: Option<&BatchModels<'_>>,
        [owner, first_part]: [u32; 2],
        tally: &mut Tally,
    ) -> Result<Option<Vec<u8>>> {
        let (owners, mut values) =
            (models.into_iter().flat_map(|models| models.of_line(owner)).collect_vec(), Vec::new());
        for node in [owner, first_part].into_iter().chain(tree.lineage(owner).skip(1)) {
            let result = self.values(&tree[node].record, &owners, |value| values.push(value.to_vec()));
            result.map_err(|error| tree.locate(node, error))?;
            if !values.is_empty() {
                return Ok(Some(values.join(&b',')));
            }
        }
        tally.add("--name gave nothing for {} sequence(s), which have their usual names", 1, || {
            tree[owner].example()
        });
        Ok(None)
    }

    /// Notes the bare words that are keys of a record.
    pub(crate) fn note_attributes_meant(&self, record: &Record<'_>) {
        let is_key = |word: &&BareWord| {
            // A search is quicker than parsing, and mostly finds nothing.
            memchr::memmem::find(record.column(Column::Attributes), &word.text).is_some()
                && record.attribute(&word.text).is_some()
        };
        for word in self.bare_words.iter().filter(is_key) {
            word.is_key.store(true, Ordering::Relaxed);
        }
    }

    /// Warns of the bare words that are also the name of an attribute or a field.
    pub(crate) fn warn_of_bare_words(&self) {
        for BareWord { text, is_key } in &self.bare_words {
            let keyword = match is_key.load(Ordering::Relaxed) {
                true => "attr",
                false if find_field(text).is_some() => "field",
                false => continue,
            };
            let word = crate::words::shown(text);
            report::warn(format!(
                "wrote the word {word} itself; did you mean '{keyword} {word}'? If not, put it in quotes"
            ));
        }
    }

    pub(crate) fn regions(&self) -> &[RegionSet] {
        &self.resources.regions
    }

    pub(crate) fn regions_mut(&mut self) -> &mut [RegionSet] {
        &mut self.resources.regions
    }

    /// The attributes that it names.
    pub(crate) fn keys(&self) -> &[Vec<u8>] {
        &self.resources.keys
    }
}
