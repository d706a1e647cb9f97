//! Where each kind of declaration and binding may stand. The parser takes them anywhere.

use crate::names::{Directive, View};
use lacuna_base::TextRange;
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Lowerer,
    items::{Declared, Item, Plan, Section},
};
use crate::tree::Syn;

/// A record's directive, which `instance` may wrap if it names the constructor.
fn is_directive(statement: Syn) -> bool {
    let members = || statement.find(K::Block).into_iter().flat_map(Syn::nodes);
    statement.is(K::RecordDirective)
        || statement.is(K::Group)
            && statement.has(K::InstanceKw)
            && members().count() == 1
            && members().all(|it| it.is(K::RecordDirective) && it.has(K::ConstructorKw))
}

/// A record's statements without the directives that open it. Any directive that is left is misplaced.
pub(super) fn without_directives(statements: Vec<Syn<'_>>) -> Vec<Syn<'_>> {
    let mut is_leading = true;
    let is_member = |statement: &Syn| {
        is_leading &= is_directive(*statement) || statement.is_broken();
        !(is_leading && is_directive(*statement))
    };
    statements.into_iter().filter(is_member).collect()
}

impl Lowerer<'_> {
    pub(super) fn check_placement(&mut self, Item { syn, flags }: &Item) {
        let message = match syn.kind() {
            K::Signature | K::PragmaDecl | K::Unknown => return,
            K::Data | K::Record if flags.section == Section::Postulate && !syn.has(K::Block) => return,
            K::RecordDirective => "this can only stand at the start of a record, before its other declarations",
            _ if flags.section != Section::Plain => "only signatures can stand in this block",
            K::Clause if syn.has(K::Attribute) && !self.options.may_reach(lacuna_base::AgdaVersion::V2_8) => {
                "an attribute belongs in the signature, and not on a clause"
            }
            K::Data | K::Record | K::Module | K::PatternSynonym if flags.is_macro => "only functions can be macros",
            K::Module if flags.is_mutual && !flags.is_interleaved => "a module cannot stand in a `mutual` block",
            _ => return,
        };
        self.statement(*syn, |this| this.error("misplaced-declaration", syn.range(), message));
    }

    /// What an erased module exported from elsewhere would not be erased.
    pub(super) fn check_erased_module(&mut self, module: Syn) {
        for keyword in module.descendants(K::PublicKw) {
            self.error("misplaced-declaration", keyword.range(), "an erased module cannot open another with `public`");
        }
    }

    /// A copy of a cubical primitive would lose the conditions on its arguments.
    pub(super) fn check_copied_primitives(&mut self, range: TextRange, view: &View, directive: &Directive) {
        let home = view.module.def.unit.file(self.db);
        if home.is_embedded(self.db) && !self.file.is_embedded(self.db) {
            let names = directive.select(&view.module).names;
            let is_own = |name: &&str| {
                names.get(*name).is_some_and(|all| all.iter().any(|it| it.definition.id.unit.file(self.db) == home))
            };
            if let Some(name) =
                ["primPOr", "primComp", "primHComp", "primTransp", "prim^glue", "prim^glueU"].into_iter().find(is_own)
            {
                self.error("invalid-builtin", range, format!("a module application cannot copy `{name}`"));
            }
        }
    }

    /// No `mutual` block may begin or end between a function's signature and its clauses.
    pub(super) fn check_mutual_bounds(&mut self, items: &[Item], plan: &Plan) {
        let mut blocks = 0;
        let block_of = |item: &Item| {
            blocks += usize::from(item.flags.starts_mutual);
            (blocks, item.flags.is_mutual)
        };
        let blocks: Vec<_> = items.iter().map(block_of).collect();
        let marked = |pragma: &'static str| {
            (0..items.len()).filter(move |at| items[*at].flags.pragmas.iter().any(|it| it == pragma))
        };
        for at in marked("NON_TERMINATING")
            .filter(|at| blocks[*at].1 && marked("TERMINATING").any(|it| blocks[it] == blocks[*at]))
        {
            self.error(
                "misplaced-declaration",
                items[at].syn.range(),
                "the termination pragmas of one `mutual` block must agree",
            );
        }
        for step in &plan.steps {
            let [declared @ Declared { kind: K::Signature, .. }] = step.defines[..] else { continue };
            let between = plan.steps[declared.step].items.start..=step.items.start;
            let opaque = |at: usize| items[at].flags.opaque;
            if let Some(inner) = between.clone().find(|at| {
                opaque(*at) != opaque(*between.start()) && opaque(*between.start()) == opaque(*between.end())
            }) {
                let message = "an `opaque` block cannot stand between a signature and its definition";
                self.error("misplaced-declaration", items[inner].syn.range(), message);
            }
            if opaque(*between.start()).is_none() && opaque(*between.end()).is_some() {
                let message = "a definition can be `opaque` only together with its signature";
                self.error("misplaced-declaration", items[*between.end()].syn.range(), message);
            }
            // A line that does not parse may have ended a block early.
            if blocks[*between.start()] != blocks[*between.end()] && !items[between].iter().any(|it| it.syn.is_broken())
            {
                let name = declared.name.text();
                let message = format!("a `mutual` block begins or ends between `{name}` and its definition");
                self.error("missing-definition", declared.name.range(), message);
            }
        }
    }

    /// The parameters of a data type or record are plain variables.
    pub(super) fn check_type_parameters(&mut self, declaration: Syn) {
        for binding in declaration.all(K::Binding) {
            let mut binders = binding.children().take_while(|it| !it.is(K::Colon));
            if let Some(wrong) = binders.find(|it| matches!(it.kind(), K::Block | K::Paren | K::AsPattern)) {
                let what = if wrong.is(K::Block) { "`let` or `open`" } else { "a pattern" };
                self.malformed(binding.range(), format!("the parameters of a data type or record cannot hold {what}"));
            }
        }
    }
}
