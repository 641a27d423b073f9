"""What it costs to borrow a bicycle from the workshop."""

DAILY_PENCE = {"town": 400, "cargo": 900, "child": 200}
LATE_PENCE = 100
MEMBER_DISCOUNT = 0.25


def hire_fee(kind, days, is_member):
    """The fee in pence. Every seventh day is free."""
    if kind not in DAILY_PENCE:
        raise ValueError(f"we do not lend {kind} bicycles")
    paid_days = days - days // 7
    fee = paid_days * DAILY_PENCE[kind]
    if is_member:
        fee -= round(fee * MEMBER_DISCOUNT)
    return fee


def late_fee(due, returned):
    """One day of grace is allowed, because the workshop is closed on Mondays."""
    days_late = (returned - due).days - 1
    return max(0, days_late) * LATE_PENCE
