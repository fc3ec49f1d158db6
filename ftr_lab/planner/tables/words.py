"""The words that the reader knows, beside the names of columns in `schemas.py`.

A column is judged by its cells first. These patterns sharpen that judgement: they choose the
advice, they clear columns that are known to be harmless, and they find the few columns that cells
alone cannot show. Each is matched against `plain` text.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Text in lower case, without accents, and with one space between words.

    >>> plain("Durée_estimée (h)"), plain("WorkOrderID")
    ('duree estimee h', 'work order id')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def _any_of(words: str) -> re.Pattern[str]:
    """A pattern for these words. `*` stands for any letters, and `_` for a space or none."""
    choices = "|".join(words.split()).replace("*", r"\w*").replace("_", " ?")
    return re.compile(rf"\b(?:{choices})\b")


# Headers that say what a column is.
DATE = _any_of("*date *datum fecha data")
START = _any_of("start started begin* from von anfang debut inicio desde inizio")
END = _any_of("end ended stop finish* to until upper right bis ende fin hasta fine")
DUE = _any_of(
    "(over)?due next deadline target latest finish_by *frist *termin fallig* nachste* echeance "
    "prochain* *limite vence* proxim*"
)
RELEASE = _any_of("release* earliest ready available not_before fruhest* freigabe")
DURATION = _any_of("duration hours hrs minutes est effort *dauer aufwand duree duracion durata")
DOWNTIME = _any_of("down* outage repair_time ttr stillstand* ausfallzeit arret parada")
IDENTIFIER = _any_of("id uid no nr num number code tag ref key *nummer numero codigo")
MACHINE = _any_of(
    "sys* engine vehicle truck car bus serial unit item machine pump asset equip* *anlage maschine "
    "maquina macchina"
)
INSTALLED = _any_of("install* commission* purchas* acqui* built manufactured baujahr inbetrieb*")
SINCE = _any_of("since ago elapsed seit depuis")
AGE = _any_of("age alter edad")
SERVICE_TIMING = _any_of("last previous next due overdue letzte* nachste* dernier* ultim* proxim*")
COUNT = _any_of(
    "qty quantit* count anzahl menge stuck* cantidad suspensions survivors "
    "(number|no|num)_of_(units|items|machines|assets)"
)
PERHAPS_COUNT = re.compile(
    r"^(|n|no|nr|num|number|units|items|pcs|pieces|weights?|wt|total|cases|amount|devices|nombre"
    r"|specimens|samples|parts|(sample|group) size|multiplicity|freq\w*|(number|num|no|n) .*)$"
)
OUTCOME = _any_of("fail* cens* susp* surviv* running")
EARLIER_AGE = _any_of("left lower inspect(ed|ion) entry enter* trunc* previous")
LEAVE = _any_of(
    "leave holiday* vacation* absen* pto off unavailab* *urlaub* abwesen* conge* vacaciones ferie*"
)
BREAK = _any_of("break* lunch meal *pause pausa descanso")
SHIFT = _any_of("shift* *schicht arbeitszeit* horaire* horario turno")
SKILL = _any_of("skill* trade* craft* discipline department dept abteilung")
INTERVAL = _any_of("*interval* *cycle *zyklus turnus period* fre[qc]u*")
STATUS = _any_of("*status state statut etat estado stato zustand")
KIND = _any_of("type typ kind class category art reason event activity *sart tipo")
DESCRIPTION = _any_of("desc* text comment* remark* note* title summary beschreibung bemerkung*")

# Headers of what the model does not support.
METER = _any_of(
    "(hour)?meter odo* mileage counter reading smu run(ning)?_(hours|hrs) operating_(hours|hrs) "
    "*zahler* betriebsstunden compteur horometro"
)
PRECEDENCE = _any_of("pred(ecessors?|s)? preced* successor* depend* prereq* after vorganger")
ROTA = re.compile(r"^(weeks?|rota|rotation|wochen?|semaines?|semanas?)( no| number| pattern)?$")
ASSIGNEE = re.compile(r"assign|zugewiesen|asignad|^(crew|technician|tech)( name| id)?$")
HEADCOUNT = _any_of(
    "(crew|team|gang)_size head_count people persons? personen personnes personas men manpower "
    "workers technicians techs (crews|staff)_(needed|required) (number|no)_of_(crews|staff)"
)

# Headers of columns that say who, where or why, and so do not change the answer.
CLERICAL = _any_of(
    "creat* modified updated exported printed entered warranty expir* birth* dob hire* joined "
    "(requested|reported|approved)_by requester supervisor planner "
    "erstellt* angelegt geandert garantie"
)
HARMLESS = _any_of(
    "by user owner name tech technician operator assign* requester supervisor planner shift "
    "priority criticality severity urgency site area line location building floor room plant zone "
    "department dept cent(er|re) account asset equipment machine system model make manufacturer "
    "supplier vendor batch lot material colou?r trade craft discipline cause mode problem symptom "
    "component parts? remedy action currency weekday month starts cycles? temp* pressure voltage "
    "load speed cost price priorit* prioridad standort bereich ort halle abteilung *anlage "
    "*ursache techniker schicht lieu causa ubicacion"
)

# Cells.
YES = _any_of("1 y yes true t x ja oui si")
NO = _any_of("0 n no false f nein non")
SERVICE = re.compile(
    r"(?<!\bun )(?<!\bnon )(?<!\bnot )(?<!\d )\b("
    r"(annual|\w+ly) (insp|serv|maint|overh|prevent|pm\b)|pra?[ea]vent|planned|scheduled|routine"
    r"|predictive|prev\b(?! \w)|p?pm\b|pdm\b|wartung|geplant|vorbeugend)"
)
SERVICE_AS_TYPE = re.compile(  # Among many causes of faults, these are causes too.
    r"^(insp(ection|ektion)?|service|servicing|maintenance|calibration|lubrication|overhaul)s?$"
)
FAULT = _any_of(
    "corr* break* emerg* unplan* unsched* repair* *fail* fault* reactive forced cm em *storung "
    "ausfall ungeplant* reparatur instandsetzung panne curati* averia fall[ao] guasto"
)
SOME_WEEKS = _any_of(
    "odd even alternat* fortnight* bi_weekly every_(other|second) week_[ab12] (un)?gerade* "
    "impaire?s? paires?"
)
VOID = _any_of("can canc cncl cancel* void* duplicate rejected deleted storniert annul* anulad*")
CLOSED = _any_of(
    "closed? clsd comp complete* completion done finished resolved teco actual_(finish|end) "
    "erledigt abgeschlossen geschlossen terminee? cloturee? cerrad[ao] completad[ao] terminad[ao]"
)
OPEN = _any_of(
    "open new approved appr wappr released rel crtd planned scheduled pending waiting ready to_do "
    "assigned requested backlog in_progress inprg started not incomplete overdue offen neu "
    "hold freigegeben in_arbeit ouverte? en_cours abiert[ao] pendiente"
)
SUMMARY = _any_of("(sub|grand_)?totals? sum average mean summe gesamt*")
IN_USE = re.compile(r"^(is )?(active|available|aktiv|actif|activo)$")
RETIRED = _any_of(
    "inactive retired decommissioned scrapped disposed sold terminated resigned on_leave sick "
    "out_of_service inaktiv stillgelegt inacti(f|vo)"
)


# Lengths of time.
PERIODS = {  # Bimonthly and its like are left out: they may mean twice in, or once in two.
    word: period
    for period, spellings in {
        (1, "minutes"): "minuten minutos",
        (1, "hours"): "hourly std stunde stunden heure heures hora horas",
        (1, "days"): "daily tag tage taglich jour jours dia dias",
        (1, "weeks"): "weekly woche wochen wochentlich semaine semaines semana semanas semanal",
        (2, "weeks"): "fortnightly fortnight fortnights",
        (1, "months"): "monthly m mth mths mon mos monat monate monatlich mois mensuel mes meses "
        "mensual",
        (3, "months"): "quarterly quarter quarters q qtr vierteljahrlich trimestriel trimestral",
        (6, "months"): "semiannual semiannually halfyearly halfyear halbjahrlich semestriel "
        "semestral",
        (1, "years"): "yearly annual annually annum jahr jahre jahrlich an ans annuel ano anos "
        "anual",
        (2, "years"): "biennial biennially",
        (3, "years"): "triennial triennially",
    }.items()
    for word in spellings.split()
}
