"""The values that options take. This imports nothing, so that `ftr-lab --help` is quick."""

METHODS = ("best", "exact", "ftr", "fifo", "spt", "edd")
POLICIES = ("best", "ftr", "ftr-no-urgency", "ratio", "economic", "index")
SIMULATED_POLICIES = ("best", "index", "economic", "ftr", "dates", "none")
LAWS = ("auto", "weibull", "exponential")
REPAIRS = ("renews", "minimal")
AGES = ("cumulative", "separate")
DATE_ORDERS = ("dmy", "mdy", "ymd")
OBJECTIVES = ("paper", "expected")
