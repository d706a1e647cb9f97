use crate::{check, prints, says};

/// With these notations, `written` is the very term `meant`.
#[track_caller]
fn reads(notations: &str, written: &str, meant: &str) {
    check(&format!("{notations}\ndef same : Id A ({written}) ({meant}) ≔ refl ({meant})"), "");
}

#[test]
fn the_four_fixities() {
    reads("notation(1) x \"+\" y ≔ g x y", "a+b", "g a b");
    reads("notation(1) \"~\" x ≔ f x", "~ g a b", "f (g a b)");
    reads("notation(1) x \"†\" ≔ f x", "g a b †", "f (g a b)");
    reads("notation \"⟦\" x \"⟧\" ≔ f x", "g ⟦ a ⟧ b", "g (f a) b");
    reads("axiom h : A → A → A → A\nnotation(1) Γ \"⊢\" x \"⦂\" T ≔ h Γ x T", "a ⊢ b ⦂ c", "h a b c");
    reads("notation(1) x \"is\" \"not\" y ≔ g x y", "a is not b", "g a b");
}

#[test]
fn a_higher_tightness_binds_first() {
    let both = "axiom h : A → A → A\nnotation(1.25) x \"+\" y ≔ g x y\nnotation(1.5) x \"*\" y ≔ h x y";
    reads(both, "a+b*c", "g a (h b c)");
    reads(both, "a*b+c", "g (h a b) c");
    reads(both, "f a*(b+c)", "h (f a) (g b c)");
}

#[test]
fn an_ellipsis_gives_associativity() {
    reads("notation(1) … x \"-\" y ≔ g x y", "a-b-c", "g (g a b) c");
    reads("notation(1) x \"-\" y ... ≔ g x y", "a-b-c", "g a (g b c)");
    check("notation(1) x \"-\" y ≔ g x y\necho a-b-c", "no-relative-tightness -");
}

#[test]
fn the_arrow_has_tightness_zero_and_abstraction_less() {
    let sum = "axiom Or : Type → Type → Type\n";
    prints(&format!("{sum}notation(0.5) X \"∨\" Y ≔ Or X Y\ndef t (k : A ∨ A → N) (o : Or A A) : N ≔ k o"), "");
    prints(&format!("{sum}notation(-1) X \"∨\" Y ≔ Or X Y\ndef t (o : A ∨ A → N) : Or A (A → N) ≔ o"), "");
    prints("notation(-9) x \"+\" y ≔ g x y\ndef k : A→A->A ≔ x ↦ y |-> y+x\necho k a b", "b + a : A");
}

#[test]
fn inner_places_need_no_parentheses() {
    let apply = "def at (k : A → A) (x : A) : A ≔ k x\nnotation(5) \"⟨\" k \"⟩\" x ≔ at k x\n";
    prints(&format!("{apply}echo ⟨ y ↦ g y y ⟩ a"), "g a a : A");
}

#[test]
fn arguments_may_be_permuted() {
    reads("notation(1) x \"<\" y ≔ g y x", "a<b", "g b a");
    prints("notation(1) x \"<\" y ≔ g y x\necho g a b", "b < a : A");
}

#[test]
fn the_newest_notation_prints_and_all_parse() {
    prints("notation(1) x \"+\" y ≔ g x y\nnotation(2) x \"&\" y ≔ g x y\necho (a+b)+c", "(a & b) & c : A");
}

#[test]
fn a_constructor_prints_by_its_number_of_arguments() {
    let source = "def One : Type ≔ data [ k. (_ : A) ]\ndef Two : Type ≔ data [ k. (_ : A) (_ : A) ]\n\
        notation(1) \"~\" x ≔ k. x\nnotation(1) x \"&\" y ≔ k. x y\necho k. a : One\necho k. a b : Two";
    prints(source, "~ a : One; a & b : Two");
}

#[test]
fn each_broken_rule_is_named() {
    let permutation = "the arguments must be a permutation of the pattern's variables, but";
    for (notation, rule) in [
        ("(0.1) x \"+\" y ≔ g x y", "a tightness must be a dyadic rational: its denominator is a power of 2"),
        ("(1) x \"+ +\" y ≔ g x y", "a symbol of a notation must be exactly one token"),
        ("(1) x \"a+\" y ≔ g x y", "a symbol of a notation must be exactly one token"),
        ("(1) \"+\" x y ≔ g x y", "two variables of a notation must be separated by a symbol"),
        ("(1) x \"+\" x ≔ g x x", "the variables of a notation must be distinct"),
        ("(1) x ≔ f x", "a notation must have at least one symbol"),
        ("(1) … x \"+\" y … ≔ g x y", "a notation cannot be both left- and right-associative"),
        ("(1) … \"+\" y ≔ f y", "only a notation that starts with a variable can be left-associative"),
        ("(1) x \"+\" … ≔ f x", "only a notation that ends with a variable can be right-associative"),
        ("(1) \"<\" x \">\" ≔ f x", "an outfix notation may not have a tightness"),
        (" x \"+\" y ≔ g x y", "an infix, prefix or postfix notation must have a tightness"),
        ("(1) x \"+\" y ≔ gone x y", "the head of a notation must be a defined constant, and `gone` is none"),
        ("(1) x \"+\" y ≔ g x x", &format!("{permutation} `x` is used twice")),
        ("(1) x \"+\" y ≔ g x z", &format!("{permutation} `z` is not in the pattern")),
        ("(1) x \"+\" y ≔ f x", &format!("{permutation} `y` is not used")),
    ] {
        says(&format!("notation{notation}"), rule);
    }
}
