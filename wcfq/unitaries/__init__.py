"""From a valid move to its unitary U: four solvers, and the verifier that all of them must pass.

A move takes points x_g with weights p_g to points x_h with weights p_h. Throughout, |v⟩ = √p_g,
|w⟩ = √p_h, X_g = diag(x_g) and X_h = diag(x_h). The *block* C = E_h U E_g is the part of U that
leads from the points before to the points after. It must have ‖C‖ ≤ 1, C|v⟩ = |w⟩ and
X_h ⪰ C X_g Cᵀ.
"""
