"""Find instances close to the ratios of the paper's Theorems 1 to 3."""

import adversary

for rule, capacity, steps in [("max", None, 37), ("balance", "11/5", 85), ("first-fit", "49/20", 85)]:
    witness = adversary.attack(rule, machines=200, capacity=capacity, steps=steps)
    print(witness, end="\n\n")
    assert witness.failed or witness.ratio > 2.65
