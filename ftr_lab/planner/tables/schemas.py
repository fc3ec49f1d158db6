"""The columns of each kind of table, and the names that people give them."""

from collections.abc import Mapping
from itertools import product

# A role -> its other names, without case, spaces or punctuation. Those after a bar are looser,
# and count only where no header has one of the others.
Schema = Mapping[str, str]


def _each(*parts: str) -> str:
    """Every name made of one word from each part; a dash is no word."""
    return " ".join("".join(w).replace("-", "") for w in product(*map(str.split, parts)))


_SERVICE = "pm ppm service maintenance maint preventivemaintenance"
_DONE = "done completed completion performed serviced maintained"
_INSTALLED = "install installation installed commissioned commissioning inservice startup"
_SKILL = "| skills requiredskill requiredskills skillrequired skillsrequired skillneeded"
_UNITS = "- units items"
_DURATION = "p pj processingtime proctime processing servicetime serviceduration"
_MACHINE = "machineid machinename asset assetid equipment equipmentid unitid id name unit"
_ESTIMATE = _each("est estimated planned", "duration time hours hrs minutes days")
TASKS: Schema = {
    "task": f"taskid taskname job jobid jobname id name j | workorder wo {_MACHINE} machine",
    "release": (
        "r rj releasedate releasetime released ready readytime arrival arrivaltime earlieststart"
        " | readydate arrivaldate earlieststartdate availablefrom notbefore"
    ),
    "duration": f"{_DURATION} taskduration length time | {_ESTIMATE}",
    "due": "d dj duedate duetime dueby deadline | "
    + _each("- next", f"- task job {_SERVICE}", "due", "- date on")
    + " "
    + _each("latest", "finish end completion", "- date time"),
    "cost_weight": "",
    "skill": _SKILL,
}
FLEET: Schema = {
    "machine": _MACHINE,
    "site": "siteid sitename plant",
    "age": "timesinceservice timesincelastservice timesincepm timesincelastpm",
    "last_service": "lastservicedate lastserviced lastmaintenance lastmaintenancedate lastpm | "
    + _each("- date dateof", "last previous", f"{_SERVICE} {_DONE}", f"- {_DONE}", "- date on at"),
    "next_due": "| due duedate "
    + _each("next", f"- {_SERVICE}", "- due", "- date on")
    + " "
    + _each(_SERVICE, "due", "- date"),
    "interval": "| every " + _each(f"- {_SERVICE}", "interval frequency freq cycle periodicity"),
    "failure_rate": "lambda",
    "mttf": "mtbf meantimetofailure meantimebetweenfailures",
    "repair_rate": "mu",
    "mttr": "meantimetorepair",
    "shape": "weibullshape beta",
    "scale": "weibullscale eta sigma characteristiclife",
    "location": "weibulllocation gamma origin",
    "alpha1": "threshold1 firstthreshold",
    "alpha2": "threshold2 secondthreshold",
    "tau1": "",
    "tau2": "",
    "duration": f"{_DURATION} mtp pmduration pmtime maintenanceduration maintenancetime | "
    + _ESTIMATE,
    "service_left": "",
    "service_crew": "",
    "group": "",
    "repair_kind": "",
    "repair_work": "",
    "age_since": "",
    "downtime_cost": "| costofdowntime downtimecostrate",
    "failure_cost": "| costoffailure costperfailure",
    "service_cost": "| costofservice costperservice pmcost",
    "cost_weight": "",
    "skill": _SKILL,
}
ROSTER: Schema = {
    "crew": "crewname crewid crews team teamname teamid technician worker employee name id | "
    + _each("full staff employee technician worker", "name")
    + " staff person",
    "skills": "skill skillset trades trade crafts craft qualifications | specialty speciality",
    "speed": "speedfactor relativespeed pace",
    "shift": "shifts shiftpattern shifthours shifttimes workinghours workhours hours",
    "shift_start": "| from timein " + _each("- shift work", "start starts begin", "- time hour"),
    "shift_end": "| to until timeout " + _each("- shift work", "end ends finish", "- time hour"),
    "days": "| day weekday weekdays workdays workingdays daysofweek dayofweek daysworked shiftdays",
    "break": "| breaks breaktime breaktimes lunch lunchbreak mealbreak pause",
    "off": "daysoff dayoff offdays timeoff holidays holiday leave vacation absences",
    "off_end": "",
}
LOG: Schema = {
    "machine": _MACHINE,
    "time": "lifetime life timetofailure ttf age t hours days weeks months years | "
    "operatinghours runninghours runhours hourstofailure daystofailure failuretimes lifetimes",
    "event": "failed failure observed status censored suspended | censoring",
    "entry": "entryage entrytime",
    "last_ok": "| lastinspected lastinspection lastinspectiontime lastgood",
    "count": "qty quantity | numberinstate numberofunits numberofitems",
    "failures": "| " + _each("number numberof no noof n", _UNITS, "failed failures failing"),
    "survivors": "| suspensions "
    + _each(
        "number numberof no noof n", _UNITS, "censored suspended suspensions survivors removed"
    ),
    "failed_at": "failuretime failuredate faileddate failedon faultstart downat",
    "repaired_at": "repaired repairdate repairedon restoredat fixedat faultend upat",
    "installed": "| installedon installedat commissioned inservicesince "
    + _each("- date dateof", _INSTALLED, "- date"),
    "downtime": "",
    "group": "",
}
LABELS = (
    "task",
    "machine",
    "site",
    "group",
    "skill",
    "repair_kind",
    "age_since",
    "service_crew",
)  # columns of text
LISTS = ("skills", "break", "off")  # of a roster: several columns may be joined for these too
DATES = ("release", "due", "last_service", "next_due", "failed_at", "repaired_at", "installed")
