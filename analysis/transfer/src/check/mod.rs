//! Bidirectional elaboration into the core. A term that is wrong or not checked becomes `Unknown`.

mod candidates;
pub(crate) mod coverage;
mod declaration;
mod dictionary;
mod expression;
pub(crate) mod head;
pub(crate) mod library;
mod pattern;
pub(crate) mod primitive;
pub(crate) mod query;
mod record;

use lacuna_core::{
    Block, Context, GlobalId, Info, Meta, MetaKind, Param, Refinements, SortKind, Step, Term, Val, Value, Var,
};
use lacuna_unify::Unifier;

use crate::ast::{Label, Problem, Span};
use library::{IN_SIGNATURE, Library};

const UNDECIDED: &str = "it rests on a hole, on a declaration that is wrong, or on a type that inference cannot decide";

type Typed<'a> = (Term, Val<'a>);

/// `Type` has no level.
pub(crate) fn universe() -> Term {
    Term::sort(SortKind::Any, Term::level(0))
}

fn arrow(domain: Term, codomain: Term) -> Term {
    Term::pi(Param::new("_", Info::EXPLICIT), domain, codomain)
}

fn apply(function: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
    function.app(arguments.into_iter().map(|it| Step::Apply(it, Info::EXPLICIT)).collect())
}

#[derive(Clone, Copy)]
pub(crate) struct Local<'a> {
    pub span: Span,
    pub name: &'a str,
    pub value: Val<'a>,
    pub ty: Val<'a>,
}

#[derive(Clone, Copy, Default)]
struct Locals<'a>(Option<&'a (Local<'a>, Locals<'a>)>);

#[derive(Clone, Copy, Default)]
pub(crate) struct Frame<'a> {
    context: Context<'a>,
    locals: Locals<'a>,
}

impl<'a> Frame<'a> {
    /// Innermost first.
    pub fn locals(self) -> impl Iterator<Item = Local<'a>> {
        std::iter::successors(self.locals.0, |node| node.1.0).map(|node| node.0)
    }
}

/// A hole, metavariable or binder, with its type.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub span: Span,
    pub frame: Frame<'a>,
    pub refinements: Refinements<'a>,
    pub ty: Val<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub site: Site<'a>,
    meta: &'a Meta<'a>,
    /// The user wrote its `?`.
    is_written: bool,
    /// The dictionary that was found, before it was cut down to the wanted class.
    dictionary: Option<Val<'a>>,
}

pub(crate) struct Checker<'a> {
    pub m: &'a Unifier<'a>,
    pub library: &'a Library<'a>,
    pub problems: Vec<Problem>,
    pub excuse: Option<(Span, &'static str)>,
    /// Above zero, no error is certain.
    pub tolerance: u32,
    pub holes: Vec<Site<'a>>,
    pub binders: Vec<Site<'a>>,
    pub wanted: Vec<Wanted<'a>>,
    matches: Vec<coverage::Match<'a>>,
    /// The place of each comparison, by its origin.
    comparisons: Vec<Site<'a>>,
    /// The type so far of a definition that has no signature.
    own_type: Option<Val<'a>>,
    last_lifted: u32,
}

impl<'a> Checker<'a> {
    fn new(m: &'a Unifier<'a>, library: &'a Library<'a>) -> Self {
        Checker {
            m,
            library,
            problems: Vec::new(),
            excuse: None,
            tolerance: 0,
            holes: Vec::new(),
            binders: Vec::new(),
            wanted: Vec::new(),
            matches: Vec::new(),
            comparisons: Vec::new(),
            own_type: None,
            last_lifted: if library.in_signature { IN_SIGNATURE } else { 0 },
        }
    }

    /// Whether part of a type comes from something that is wrong, so that an error about it would only echo that.
    fn is_tainted(&self, ty: Val<'a>) -> bool {
        self.m.any_part(ty, |part| matches!(part, Value::Unknown))
    }

    fn error(&mut self, span: Span, code: &'static str, message: String) -> Term {
        if self.tolerance > 0 || self.m.has_guessed() || self.m.is_exhausted() {
            return self.give_up(span);
        }
        self.problems.push(Problem { span, code, message });
        Term::unknown()
    }

    fn give_up(&mut self, span: Span) -> Term {
        self.excuse.get_or_insert((span, UNDECIDED));
        Term::unknown()
    }

    /// The weak head normal form of a type, if that is certain.
    pub fn shape(&self, ty: Val<'a>) -> Option<Val<'a>> {
        Some(self.m.reduce(ty)).filter(|(_, block)| matches!(block, Block::Rigid | Block::Underapplied)).map(|it| it.0)
    }

    /// Reports `fault` of a type, if the type is certain.
    fn misfit(&mut self, span: Span, code: &'static str, ty: Val<'a>, fault: &str) -> Term {
        match self.shape(ty).filter(|_| !self.is_tainted(ty)) {
            Some(_) => self.error(span, code, format!("the type `{}` {fault}", self.show(ty))),
            None => self.give_up(span),
        }
    }

    pub fn eval(&self, frame: Frame<'a>, term: &Term) -> Val<'a> {
        self.m.delay(frame.context.env, term)
    }

    fn quote(&self, frame: Frame<'a>, value: Val<'a>) -> Term {
        self.m.quote(frame.context, value)
    }

    fn site(&self, span: Span, frame: Frame<'a>, ty: Val<'a>) -> Site<'a> {
        Site { span, frame, refinements: self.m.refinements(), ty }
    }

    fn fresh(&self, frame: &mut Frame<'a>, name: &str, ty: Val<'a>) -> Var<'a> {
        let var = self.m.variable(self.m.param(Param::new(name, Info::EXPLICIT)), ty);
        frame.context = self.m.extend(frame.context, var);
        var
    }

    fn name(&mut self, frame: &mut Frame<'a>, label: &Label, value: Val<'a>, ty: Val<'a>) {
        self.binders.push(self.site(label.span, *frame, ty));
        let name = &self.m.param(Param::new(label.name.clone(), Info::EXPLICIT)).name;
        frame.locals = Locals(Some(self.m.alloc((Local { span: label.span, name, value, ty }, frame.locals))));
    }

    fn bind(&mut self, frame: &mut Frame<'a>, label: &Label, ty: Val<'a>) -> Var<'a> {
        let var = self.fresh(frame, &label.name, ty);
        self.name(frame, label, var.value(), ty);
        var
    }

    fn new_meta(&self, frame: Frame<'a>, ty: Val<'a>, kind: MetaKind) -> &'a Meta<'a> {
        let free: Vec<_> = frame.context.vars.iter().copied().filter(|var| !var.is_refined()).collect();
        self.m.new_meta(self.m.context(frame.context, &free), ty, kind)
    }

    fn meta(&mut self, frame: Frame<'a>, span: Span, ty: Val<'a>, is_written: bool) -> Val<'a> {
        let meta = self.new_meta(frame, ty, if self.record(ty).is_some() { MetaKind::Whole } else { MetaKind::Plain });
        self.wanted.push(Wanted { site: self.site(span, frame, ty), meta, is_written, dictionary: None });
        self.m.meta_value(meta)
    }

    fn type_meta(&mut self, frame: Frame<'a>, span: Span) -> Val<'a> {
        self.meta(frame, span, self.m.any_sort, false)
    }

    fn is_flexible(&self, ty: Val<'a>) -> bool {
        matches!(self.m.whnf(ty), Value::Meta(..))
    }

    /// A new definition of the frame's variables, and its use in the frame.
    fn lift(&mut self, frame: Frame<'a>) -> (u32, Term) {
        self.last_lifted += 1;
        let id = GlobalId { index: self.last_lifted, ..self.library.id.global() };
        (id.index, apply(Term::global(id), (0..frame.context.vars.len()).rev().map(Term::var)))
    }
}
