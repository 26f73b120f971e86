"""Find instances close to the ratios of the paper's Theorems 1 to 3."""

import adversary

for rule, capacity in [("max", None), ("balance", "11/5"), ("first-fit", "49/20")]:
    witness = adversary.attack(rule, machines=200, capacity=capacity, steps=85)
    print(witness, end="\n\n")
    assert witness.failed or witness.ratio > 2.65
