"""The columns of each kind of table. One record says all that there is to say about each.

The reader, the checks of a fleet, the tables that we write and the options all go by these records.
This module imports nothing of the package, so that `--help` is quick.
"""

from collections.abc import Mapping
from itertools import product
from math import inf, nan
from typing import Any, NamedTuple

# The kinds of column.
LABEL = "label"  # a name; several columns may be joined into one
CHOICE = "choice"  # one of a few words
HOURS = "hours"  # of the week, written like a shift
TEXT = "text"  # which has a reader of its own
LIST = "list"  # likewise, and several columns may be joined
NUMBER = "number"
SHARE = "share"  # a number, or a percentage
SPAN = "span"  # a length of time
RATE = "rate"  # per unit of time, which may be a percentage
MONEY = "money"
PRICE = "price"  # money per unit of time
DATE = "date"
MOMENT = "moment"  # a time, or a date

# What a number must be. Each is the end of a message.
POSITIVE = "must be positive"
NOT_NEGATIVE = "cannot be negative"


class Role(NamedTuple):
    """What we use a column for.

    Attributes
    ----------
    kind
        One of the kinds above.
    names
        Its other headers, without case, spaces or punctuation. Those after a bar are *loose*: they
        may mean something else, and count only where no header has one of the others.
    default
        The value of a blank cell, and of all rows if there is no such column.
    rule, hint
        POSITIVE or NOT_NEGATIVE, and advice for a cell that breaks the rule.
    words
        For a choice: each word that a cell may hold, with the choice that it stands for.
    about
        What it holds, for messages and `--help`.
    absent
        What a note says if there is no such column.
    option
        If an option can give one value for the whole fleet: what `--help` calls that value.
    """

    kind: str
    names: str = ""
    default: Any = nan
    rule: str = ""
    hint: str = ""
    words: Mapping[str, Any] = {}
    about: str = ""
    absent: str = ""
    option: str = ""

    def allows(self, values: Any) -> Any:
        """Which of an array's numbers keep the rule. A blank does."""
        return ~(values <= 0) if self.rule == POSITIVE else ~(values < (0 if self.rule else -inf))


Schema = Mapping[str, Role]


def of_kind(schema: Schema, *kinds: str) -> list[str]:
    """The roles of these kinds."""
    return [name for name, role in schema.items() if role.kind in kinds]


def _each(*parts: str) -> str:
    """Every name made of one word from each part; a dash is no word."""
    return "".join(f"{''.join(w)} ".replace("-", "") for w in product(*map(str.split, parts)))


_SERVICE = "pm ppm service maintenance maint preventivemaintenance"
_DONE = "done completed completion performed serviced maintained"
_INSTALLED = "install installation installed commissioned commissioning inservice startup"
_UNITS = "- units items"
_DURATION = "p pj processingtime proctime processing servicetime serviceduration"
_MACHINE = "machineid machinename asset assetid equipment equipmentid unitid id name unit"
_ESTIMATE = _each("est estimated planned", "duration time hours hrs minutes days")
_NUMBERED = "numbered from 1"

_JOBS = {  # of tasks and of machines
    "cost_weight": Role(NUMBER, default=1.0, rule=POSITIVE),
    "skill": Role(
        LABEL,
        "| skills requiredskill requiredskills skillrequired skillsrequired skillneeded",
        default="",
        absent="any crew will do",
    ),
}
TASKS: Schema = {
    "task": Role(
        LABEL,
        f"taskid taskname job jobid jobname id name j | workorder wo {_MACHINE} machine",
        absent=_NUMBERED,
    ),
    "release": Role(
        MOMENT,
        "r rj releasedate releasetime released ready readytime arrival arrivaltime earlieststart"
        " | readydate arrivaldate earlieststartdate availablefrom notbefore",
        default=0.0,
        about="the earliest starts",
        absent="0",
    ),
    "duration": Role(SPAN, f"{_DURATION} taskduration length time | {_ESTIMATE}", rule=POSITIVE),
    "due": Role(
        MOMENT,
        "d dj duedate duetime dueby deadline | "
        + _each("- next", f"- task job {_SERVICE}", "due", "- date on")
        + _each("latest", "finish end completion", "- date time"),
        default=inf,
        about="the due dates",
        absent="none, so no task can be late",
    ),
    **_JOBS,
}
# If the headers name two units of time equally often, that of the earlier role is the table's.
FLEET: Schema = {
    "machine": Role(LABEL, _MACHINE, absent=_NUMBERED),
    "site": Role(LABEL, "siteid sitename plant"),
    "group": Role(LABEL),
    "line": Role(LABEL, "productionline lineid linename", default=""),
    "production": Role(
        HOURS,
        "productionhours",
        default="",
        about="the weekly hours in which machines run, such as 'Mon-Fri 6-22'",
        option="HOURS",
    ),
    "broken": Role(
        CHOICE,
        default="no",
        words=dict.fromkeys(("yes", "y", "true", "1", "x", "broken", "down", "failed"), "yes")
        | dict.fromkeys(
            ("no", "n", "false", "0", "running", "up", "ok", "operating", "active"), "no"
        ),
    ),
    "wear_out": Role(
        CHOICE, default="", words={word: word for word in ("shown", "unknown", "ruled out")}
    ),
    "age": Role(
        SPAN,
        "timesinceservice timesincelastservice timesincepm timesincelastpm",
        default=0.0,
        rule=NOT_NEGATIVE,
        about="the time since the last service",
        absent="0, as if just served",
    ),
    "age_since": Role(
        CHOICE, default="service", words={"service": "service", "renewal": "renewal"}
    ),
    "as_of": Role(TEXT),  # the date at which `fit` took the ages
    "since_service": Role(SPAN, rule=NOT_NEGATIVE),
    "last_service": Role(
        DATE,
        "lastservicedate lastserviced lastmaintenance lastmaintenancedate lastpm | "
        + _each(
            "- date dateof", "last previous", f"{_SERVICE} {_DONE}", f"- {_DONE}", "- date on at"
        ),
        about="the date of the last service",
    ),
    "next_due": Role(
        DATE,
        "| due duedate "
        + _each("next", f"- {_SERVICE}", "- due", "- date on")
        + _each(_SERVICE, "due", "- date"),
        about="the date of the next service",
    ),
    "duration": Role(
        SPAN,
        f"{_DURATION} mtp pmduration pmtime maintenanceduration maintenancetime | {_ESTIMATE}",
        rule=POSITIVE,
        about="the duration of a service, such as 4 or 4h",
        option="T",
    ),
    "tau1": Role(SPAN),
    "tau2": Role(SPAN),
    "shape": Role(NUMBER, "weibullshape beta"),
    "scale": Role(SPAN, "weibullscale eta sigma characteristiclife"),
    "location": Role(SPAN, "weibulllocation gamma origin", default=0.0, rule=NOT_NEGATIVE),
    "mttf": Role(SPAN, "mtbf meantimetofailure meantimebetweenfailures"),
    "mttr": Role(SPAN, "meantimetorepair", about="the mean time to repair", option="T"),
    "service_left": Role(SPAN, default=0.0, rule=NOT_NEGATIVE),
    "service_crew": Role(LABEL, default=""),
    "repair_work": Role(
        SPAN,
        rule=POSITIVE,
        hint="; leave it blank if a repair needs none of the crews",
        about="the hands-on time of a repair, if our crews do the repairs",
        option="T",
    ),
    "failure_rate": Role(RATE, "lambda"),
    "repair_rate": Role(RATE, "mu"),
    "repair_kind": Role(
        CHOICE,
        default="minimal",
        words=dict.fromkeys(("minimal", "as bad as old"), "minimal")
        | dict.fromkeys(("renews", "renew", "renewal", "perfect", "as good as new"), "renews"),
        about="a repair's effect on age: minimal (default) or renews",
        option="KIND",
    ),
    "alpha1": Role(
        SHARE,
        "threshold1 firstthreshold",
        about="the first threshold, such as 0.99 or 99%",
        option="A",
    ),
    "alpha2": Role(SHARE, "threshold2 secondthreshold", about="the second threshold", option="A"),
    "downtime_cost": Role(
        PRICE,
        "| costofdowntime downtimecostrate",
        default=1.0,
        rule=NOT_NEGATIVE,
        about="of a stopped machine, such as 300/h (default: 1)",
        option="C",
    ),
    "failure_cost": Role(
        MONEY,
        "| costoffailure costperfailure",
        default=0.0,
        rule=NOT_NEGATIVE,
        about="of each failure, beside its downtime (default: 0)",
        option="C",
    ),
    "service_cost": Role(
        MONEY,
        "| costofservice costperservice pmcost",
        default=0.0,
        rule=NOT_NEGATIVE,
        about="of each service, beside its downtime (default: 0)",
        option="C",
    ),
    "interval": Role(
        SPAN,
        "| every " + _each(f"- {_SERVICE}", "interval frequency freq cycle periodicity"),
        rule=POSITIVE,
    ),
    **_JOBS,
}
COSTS = ("downtime_cost", "failure_cost", "service_cost")  # w, f and s
ROSTER: Schema = {
    "crew": Role(
        TEXT,
        "crewname crewid crews team teamname teamid technician worker employee name id | "
        + _each("full staff employee technician worker", "name")
        + "staff person",
        absent=_NUMBERED,
    ),
    "skills": Role(
        LIST,
        "skill skillset trades trade crafts craft qualifications | specialty speciality",
        absent="every skill",
    ),
    "speed": Role(NUMBER, "speedfactor relativespeed pace", default=1.0, rule=POSITIVE, absent="1"),
    "shift": Role(
        TEXT,
        "shifts shiftpattern shifthours shifttimes workinghours workhours hours",
        absent="round the clock",
    ),
    "shift_start": Role(
        TEXT, "| from timein " + _each("- shift work", "start starts begin", "- time hour")
    ),
    "shift_end": Role(
        TEXT, "| to until timeout " + _each("- shift work", "end ends finish", "- time hour")
    ),
    "days": Role(
        TEXT,
        "| day weekday weekdays workdays workingdays daysofweek dayofweek daysworked shiftdays",
        absent="every day",
    ),
    "break": Role(LIST, "| breaks breaktime breaktimes lunch lunchbreak mealbreak pause"),
    "off": Role(
        LIST,
        "daysoff dayoff offdays timeoff holidays holiday leave vacation absences",
        absent="no day off",
    ),
    "off_end": Role(TEXT),
}
_LOGS = {"machine": Role(LABEL, _MACHINE), "group": Role(LABEL)}
_HOW_MANY = "number numberof no noof n"
LIFETIMES: Schema = {
    **_LOGS,
    "time": Role(
        SPAN,
        "lifetime life timetofailure ttf age t hours days weeks months years | operatinghours "
        "runninghours runhours hourstofailure daystofailure failuretimes lifetimes",
        about="the ages at failure",
    ),
    "event": Role(TEXT, "failed failure observed status censored suspended | censoring"),
    "entry": Role(SPAN, "entryage entrytime", default=0.0, rule=NOT_NEGATIVE, absent="0"),
    "last_ok": Role(SPAN, "| lastinspected lastinspection lastinspectiontime lastgood"),
    "count": Role(NUMBER, "qty quantity | numberinstate numberofunits numberofitems"),
    "failures": Role(
        NUMBER, "| " + _each(_HOW_MANY, _UNITS, "failed failures failing"), default=0.0
    ),
    "survivors": Role(
        NUMBER,
        "| suspensions "
        + _each(_HOW_MANY, _UNITS, "censored suspended suspensions survivors removed"),
        default=0.0,
    ),
}
FAULTS: Schema = {
    **_LOGS,
    "failed_at": Role(MOMENT, "failuretime failuredate faileddate failedon faultstart downat"),
    "repaired_at": Role(
        MOMENT,
        "repaired repairdate repairedon restoredat fixedat faultend upat",
        about="the dates of the repairs",
        absent="repaired at once",
    ),
    "installed": Role(
        MOMENT,
        "| installedon installedat commissioned inservicesince "
        + _each("- date dateof", _INSTALLED, "- date"),
        absent="new when the window opens",
    ),
    "downtime": Role(SPAN, about="the downtimes"),
}
LOG: Schema = {**LIFETIMES, **FAULTS}  # before it is known which of the two a table is
