def Bit : Type ≔ data [ low. | high. ]

def keep (b : Bit) : Bit ≔ <! b !>
