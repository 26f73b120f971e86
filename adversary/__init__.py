"""Worst cases and checked bounds for online vector load balancing.

The names in `__all__`, here and in `algorithms`, are the public API. All else is internal.
"""

from adversary.commands.analyze import Analysis, analyze
from adversary.section3 import overflown, overloaded, pair_value
from adversary.commands.attack import Attack, attack
from adversary.commands.bound import Bound, bound
from adversary.commands.opt import Optima, opt
from adversary.commands.rules import RuleInfo, Rules, rules
from adversary.commands.run import Run, run
from adversary.commands.verify import Verdict, verify
from adversary.files.jobs import Jobs, read_jobs
from search.errors import InputError

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "analyze",
    "overflown",
    "overloaded",
    "pair_value",
    "Attack",
    "Bound",
    "InputError",
    "Jobs",
    "Optima",
    "RuleInfo",
    "Rules",
    "Run",
    "Verdict",
    "attack",
    "bound",
    "opt",
    "read_jobs",
    "rules",
    "run",
    "verify",
]
