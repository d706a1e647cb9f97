//! Everything that one command hands to the next.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use lacuna_base::File;
use smol_str::SmolStr;

use crate::code::{Case, Global, GlobalKind};
use crate::list::List;
use crate::ml::{Scheme, Ty, Variable};
use crate::print::Style;
use crate::value::{CONS, NIL, Value};

/// The index of the dynamic variable `hypotheses`.
pub const HYPOTHESES: usize = 0;

#[derive(Clone, Default)]
pub struct State {
    pub globals: List<Arc<Global>>,
    /// The type variables that the value restriction kept from being generalised.
    pub weak: Vec<Variable>,
    pub dynamics: Arc<Vec<Value>>,
    pub references: Arc<Vec<Value>>,
    pub handlers: List<(SmolStr, Arc<Case>)>,
    pub atoms: u32,
    pub style: Style,
    /// Each file that was included, and the state in which it first began.
    pub included: List<(File, Snapshot)>,
    /// The files that are being included now.
    pub including: List<File>,
    /// An earlier command whose effects matter did not run as written, so no later failure is certain.
    pub tainted: bool,
    /// An include is missing, so a name that is not found may yet exist.
    pub incomplete: bool,
    pub ended: Option<End>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Exit,
    Quit,
}

/// A state as a query's key. It is equal only to itself, so a command reruns just when one before it did.
#[derive(Clone)]
pub struct Snapshot(pub Arc<State>);

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Snapshot {}

impl Hash for Snapshot {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

impl Snapshot {
    pub fn initial() -> Self {
        static INITIAL: LazyLock<Snapshot> = LazyLock::new(|| Snapshot(Arc::new(predefined())));
        INITIAL.clone()
    }
}

impl State {
    pub fn find(&self, name: &str, is_type: bool) -> Option<&Arc<Global>> {
        self.globals.iter().find(|it| it.name == name && (it.kind == GlobalKind::Type) == is_type)
    }
}

fn predefined() -> State {
    let mut state = State { dynamics: Arc::new(vec![Value::data(NIL, Vec::new())]), ..State::default() };
    let (any, judgment, coercible) = (Ty::Parameter(0), Ty::judgment(), Ty::named("coercible", []));
    let (list, option) = (Ty::named("list", [any.clone()]), Ty::named("option", [any.clone()]));
    let evidence = Ty::named("option", [judgment.clone()]);
    let mut declare =
        |name, kind, parameters, ty| state.globals.push(Global::new(name, None, kind, Scheme::over(parameters, ty)));
    let simple = [("judgment", &judgment), ("judgement", &judgment), ("coercible", &coercible)];
    for (name, ty) in simple.into_iter().chain([("mlunit", &Ty::unit()), ("mlstring", &Ty::named("mlstring", []))]) {
        declare(name, GlobalKind::Type, 0, ty.clone());
    }
    declare("list", GlobalKind::Type, 1, list.clone());
    declare("option", GlobalKind::Type, 1, option.clone());
    declare("hypotheses", GlobalKind::Dynamic(HYPOTHESES), 0, Ty::named("list", [judgment.clone()]));
    let (constructor, operation): (fn(_) -> _, fn(_) -> _) = (GlobalKind::Constructor, GlobalKind::Operation);
    let functions: [(&str, _, &[&Ty], &Ty); 11] = [
        (CONS, constructor, &[&any, &list], &list),
        ("None", constructor, &[], &option),
        ("Some", constructor, &[&any], &option),
        ("NotCoercible", constructor, &[], &coercible),
        ("Convertible", constructor, &[&judgment], &coercible),
        ("Coercible", constructor, &[&judgment], &coercible),
        ("equal", operation, &[&judgment, &judgment], &evidence),
        ("as_prod", operation, &[&judgment], &evidence),
        ("as_eq", operation, &[&judgment], &evidence),
        ("coerce", operation, &[&judgment, &judgment], &coercible),
        ("coerce_fun", operation, &[&judgment], &coercible),
    ];
    for (name, kind, arguments, result) in functions {
        declare(
            name,
            kind(arguments.len()),
            1,
            arguments.iter().rfold(result.clone(), |to, &from| Ty::arrow(from.clone(), to)),
        );
    }
    state
}
