"""Density fitting in the Coulomb metric (Vahtras, Almlöf and Feyereisen, Chem. Phys. Lett. 213, 514 (1993)).

(μν|λσ) ≈ Σ_k B[μν, k] B[λσ, k]        B[μν, k] = Σ_P (μν|P) M[P, k]        M Mᵀ = V⁻¹,  V[P, Q] = (P|Q)
"""
