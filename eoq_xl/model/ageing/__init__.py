"""Decay that grows with age, which the paper's section 7 leaves open.

Of untouched stock the share e^−Θ is good at age t, with Θ = (δ(t − γ))^β once t is past γ.
β is the shape and γ the time for which it stays fresh. β = 1 with γ = 0 is the paper.
"""

from eoq_xl.model.arrays import Domain

LEAST_SHAPE, MOST_SHAPE = 0.5, 20.0
SHAPES = Domain(
    f"from {LEAST_SHAPE:g} to {MOST_SHAPE:g}",
    zero=True,
    least=LEAST_SHAPE,
    below=MOST_SHAPE * (1 + 1e-15),
)
