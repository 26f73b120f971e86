"""Rules to try the tool on: adversary stress examples/my_rules.py:mine"""


def mine(load, job):
    after = [c + g for c, g in zip(load, job, strict=True)]
    return max(after) + sum(after) / 4
