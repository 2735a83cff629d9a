"""The last check of the usual case, compiled, since in Python it would take longer than a small problem's sweeps."""

from epilib._compiler.backend.jit import kernel
from epilib._core.aliases import Plan, Rollout
from epilib.solvers.space import Space, allowed, copy_rows
from epilib.solvers.sweep.state import Work

IDLE = 1e-9  # an entry has moved by this share of its range, over which its slope is worth this share of the cost
TWINS = 1e-12  # entries this close, relatively, differ only by rounding
NUDGE = 0.01  # of an ordinary change, to leave a saddle
MOST_ENTRIES = 2000  # each is compared with each


@kernel
def is_beyond_doubt(rollout: Rollout, space: Space, work: Work, start: Plan, least: float, floor: float) -> bool:
    """Whether no extreme plan costs below `least`, every entry has had a slope, and there is no sign of a saddle."""
    plan, columns, pairs = work.plan, work.plan.shape[1], 0
    for extreme in space.baseline, space.lower, space.upper:
        if rollout(work.path, work.costates, extreme, space.params, 0, space.hold, floor) < least:
            return False
    for entry in range(plan.size):
        value, lower, upper = plan.flat[entry], space.lower.flat[entry], space.upper.flat[entry]
        if abs(value - start.flat[entry]) < IDLE * (upper - lower):
            return False
        for twin in range(entry if lower < value < upper else 0):
            if abs(plan.flat[twin] - value) <= TWINS * abs(value):
                pairs += 1  # one pair can part in only one way, so that way can be tried
                copy_rows(plan, work.proposal, 0, len(plan))
                nudge = NUDGE * min(upper - lower, max(1.0, abs(value)))
                work.proposal.flat[entry] = allowed(space, entry // columns, entry % columns, value + nudge)
                work.proposal.flat[twin] = allowed(space, twin // columns, twin % columns, value - nudge)
                parted = rollout(work.path, work.costates, work.proposal, space.params, 0, space.hold, floor)
                if pairs > 1 or parted < least:
                    return False
    return True
