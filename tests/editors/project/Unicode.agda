module Unicode where

data 𝔹 : Set where
  𝕥 𝕗 : 𝔹

same : (𝕓 : 𝔹) → 𝔹
same 𝕓 = {! 𝕓 !}

flip : 𝔹 → 𝔹
flip 𝕓 = {! 𝕓 !}
