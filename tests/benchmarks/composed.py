"""Hard parts beside easy ones: python -m tests.benchmarks.composed [hard_models] [easy_models]"""

import sys
import time
from collections import Counter, defaultdict

from tests.models import composed

_VERDICTS = ("right", "refused", "wrong")


def _campaign(cases, log_z_seconds=0.1, gap_seconds=0.15):
    counts, begun = defaultdict(Counter), time.process_time()
    for seed, (kind, (model, log_z, gap)) in enumerate(cases):
        for figure, verdict in (
            ("ln Z", composed.judge_log_z(model, log_z, log_z_seconds, seed)),
            ("gap", composed.judge_gap(model, gap, gap_seconds, seed)),
        ):
            counts[figure, kind][verdict] += 1
            counts[figure, "all"][verdict] += 1
            if verdict == "wrong":
                print(f"wrong: {figure} of model {seed}, {kind}")
    for (figure, kind), count in sorted(counts.items()):
        print(f"{figure}, {kind}:", ", ".join(f"{count[name]} {name}" for name in _VERDICTS))
    print(f"{time.process_time() - begun:.0f} s")


def hard_models(count=200):
    _campaign(map(composed.hard_model, range(count)))


def easy_models(count=60):
    _campaign(("easy", composed.easy_model(seed)) for seed in range(count))


if __name__ == "__main__":
    for campaign in sys.argv[1:] or ("hard_models", "easy_models"):
        globals()[campaign]()
