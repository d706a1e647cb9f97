` Put the cursor in a hole to see its goal, and ask for the code actions there.

def ℕ : Type ≔ data [ zero. | suc. (n : ℕ) ]

` Addition, by recursion on the left.
def plus (m n : ℕ) : ℕ ≔ match m [
| zero. ↦ n
| suc. m ↦ suc. (plus m n) ]

notation(1) … m "+" n ≔ plus m n

echo 2 + 3

def List (A : Type) : Type ≔ data [ nil. | cons. (x : A) (xs : List A) ]

notation(2) x "∷" xs … ≔ cons. x xs

` Split on `xs`.
def length (A : Type) (xs : List A) : ℕ ≔ ¿ xs ʔ

def Pair (A B : Type) : Type ≔ sig ( fst : A, snd : B )

` Introduce the function and the tuple, or solve it all at once.
def swap (A B : Type) : Pair A B → Pair B A ≔ ?

` Give the first draft, and refine the second.
def plus_zero (n : ℕ) : Id ℕ (n + 0) n ≔ match n [
| zero. ↦ ¿ refl 0 ʔ
| suc. n ↦ suc. ¿ plus_zero ʔ ]
