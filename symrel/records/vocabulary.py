"""The words that people put in headings and event columns, in English, Russian and Ukrainian."""

import re
import unicodedata
from enum import IntEnum
from typing import NamedTuple

# Role -> its names. A name in a later tier yields to one in an earlier tier: `id` to `unit`.
_HEADINGS = {
    "unit": (
        "unit, unit id, unit no, unit number, unit name, объект, номер объекта, № объекта, "
        "об'єкт, номер об'єкта, № об'єкта",
        "system, system id, asset, asset id, equipment, equipment id, machine, machine id, item, "
        "item id, device, device id, engine, engine id, vehicle, aircraft, plane, object, "
        "object id, изделие, номер изделия, оборудование, агрегат, машина, установка, единица, "
        "устройство, система, двигатель, виріб, обладнання, одиниця, пристрій, двигун, "
        "наименование объекта, наименование оборудования, наименование изделия, номер агрегата, "
        "номер оборудования, диспетчерское наименование, назва об'єкта, назва обладнання, "
        "найменування об'єкта, найменування обладнання, номер виробу",
        "serial, serial no, serial number, sn, заводской номер, серийный номер, зав №, инв №, "
        "инвентарный номер, инв номер, зав номер, заводський номер, серійний номер, "
        "інвентарний номер, інв №, інв номер",
        "id, name, номер, наименование, назва",
        "locomotive, station, workstation, computer, truck, bus, car, ship, pump, motor, turbine, "
        "generator, transformer, compressor, локомотив, станция, насос, трансформатор, станція",
    ),
    "time": (
        "time, age, operating time, operating hours, running time, running hours, failure time, "
        "failure times, event time, time to failure, time of failure, age at failure, ttf, life, "
        "lifetime, lifetimes, times, cumulative time, наработка, наработка до отказа, время, "
        "наработка на отказ, суммарная наработка, время работы, время отказа, возраст, ресурс, "
        "напрацювання, наробіток, напрацювання до відмови, наробіток до відмови, час, "
        "час роботи, час відмови, вік, время наработки, время до отказа, час напрацювання, "
        "наработка с начала эксплуатации, наработка на момент отказа, час до відмови, "
        "напрацювання на відмову, напрацювання з початку експлуатації",
        "t, hours, days, months, years, cycles, km, miles, mileage, odometer, часы, моточасы, "
        "сутки, дни, пробег, години, мотогодини, дні, пробіг",
        "duration, длительность, тривалість",
    ),
    "gap": (
        "gap, gaps, tbf, time between failures, time since last failure, interarrival, "
        "interarrival time, наработка между отказами, время между отказами, "
        "напрацювання між відмовами, наробіток між відмовами, час між відмовами",
    ),
    "date": (
        "date, failure date, event date, date of failure, datetime, date time, timestamp, дата, "
        "дата отказа, дата события, дата и время, дата відмови, дата події, дата і час",
    ),
    "event": (
        "event, event type, событие, тип события, вид события, подія, тип події, вид події",
        "status, failed, failure, is failure, f s, f or s, state f or s, "
        "event observed, статус, отказ, відмова",
        "state, outcome, observed, delta, состояние, исход, признак, стан, ознака",
    ),
    "censored": (
        "censored, censor, censoring, cens, is censored, right censored, suspended, "
        "цензурирование, цензурировано, цензура, цензурування, цензуровано",
    ),
    "entry": (
        "entry, entry age, entry time, entry date, age at entry, observed from, truncation, "
        "observation start, start of observation, начало наблюдения, начало наблюдений, вход, "
        "начальная наработка, початок спостереження, початок спостережень, вхід",
    ),
    "commissioned": (
        "commissioned, commissioning, commissioning date, commission date, date commissioned, "
        "commissioned on, date of commissioning, installed, installed on, install date, "
        "installation date, date installed, in service, in service date, in service since, ввод, "
        "дата ввода, ввод в эксплуатацию, дата ввода в эксплуатацию, дата установки, дата пуска, "
        "введення, дата введення, введення в експлуатацію, дата введення в експлуатацію, "
        "дата вводу, дата вводу в експлуатацію, дата встановлення",
    ),
    "start": (
        "start, from, begin, start time, start age, start date, t start, tstart, interval start, "
        "начало, от, начало интервала, дата начала, початок, від, початок інтервалу",
    ),
    "end": (
        "end, to, stop, end time, end age, end date, t end, tstop, interval end, "
        "observed until, observation end, end of observation, конец, до, окончание, "
        "конец интервала, конец наблюдения, окончание наблюдения, дата окончания, кінець, "
        "закінчення, кінець інтервалу, кінець спостереження",
    ),
    "lower": (
        "lower, lower bound, lower time, time lower, last inspected, "
        "last inspection, last good, last ok, last seen working, нижняя граница, нижня межа",
    ),
    "upper": (
        "upper, upper bound, upper time, time upper, first bad, "
        "first failed, found failed, верхняя граница, верхня межа",
    ),
    "inspection": (
        "inspection time, inspection age, inspection date, time of inspection, age at inspection, "
        "inspected at, inspected on, время осмотра, дата осмотра, час огляду, дата огляду",
    ),
    "inspected": (
        "inspected, number inspected, n inspected, units inspected, examined, tested, "
        "number tested, n tested, осмотрено, проверено, оглянуто, перевірено",
    ),
    "failures": (
        "failures, number of failures, no of failures, n failures, failure count, events, "
        "отказы, отказов, число отказов, количество отказов, кол во отказов, відмови, відмов, "
        "число відмов, кількість відмов",
    ),
    "withdrawn": ("withdrawn, withdrawals, suspensions, removed, n censor, снято, знято",),
    "cumulative": (
        "cumulative failures, cumulative failed, cum failures, failures to date, "
        "накопленное число отказов, накопичена кількість відмов",
    ),
    "units": (
        "units, at risk, units at risk, number at risk, n at risk, n risk, number of units, "
        "n units, fleet size, population, объекты, объектов, число объектов, количество объектов, "
        "кол во объектов, изделий, число изделий, количество изделий, об'єкти, об'єктів, "
        "число об'єктів, кількість об'єктів, кількість виробів",
    ),
    "count": ("count, quantity, qty, number in state, количество, кол во, кількість",),
    "cause": (
        "cause, failure cause, cause of failure, failure mode, причина, причина отказа, "
        "причина відмови",
        "mode, failure type, reason, вид отказа, тип отказа, вид відмови, тип відмови",
    ),
    "component": (
        "component, компонент, элемент, елемент",
        "element, part, subsystem, узел, деталь, вузол",
    ),
    "repair": (
        "repair, repair time, repair hours, repair duration, time to repair, ttr, ремонт, "
        "восстановление, время восстановления, время ремонта, відновлення, час відновлення, "
        "час ремонту",
        "downtime, простой, время простоя, простій, час простою",
    ),
    "group": (),  # only the user can say that a column divides the units
    "value": ("value, values, значение, значення", "y, result, numeric, computed, результат"),
}
_TIMES = ("time", "gap", "date")
# Role -> names that often mean something else, and the roles beside which they are taken to.
_FALLBACKS = {
    "time": (
        "kilohours, kilocycles, megacycles, kilometers, kilometres, weeks, minutes, seconds, day, "
        "hour, week, month, year, inspection, state end time, time to f or s",
        (*_TIMES, "end", "upper", "inspection"),
    ),
    "start": ("time1, day1, hour1, age1, наработка от, напрацювання від", _TIMES),
    "end": ("time2, day2, hour2, age2, наработка до, напрацювання до", _TIMES),
    "lower": ("left, l, xl, lower limit", (*_TIMES, "end")),
    "upper": ("right, r, xr, upper limit", (*_TIMES, "end")),
    "count": ("freq, frequency, weight, weights, counts, n, частота", (*_TIMES, "count")),
    "failures": (
        "fail, fails, number failed, n failed, n fail, n event, new failures, cracked, cracks, "
        "defective, отказало, відмовило",
        ("event", "censored"),
    ),
}
_FALLBACK = 9  # their tier
ROLES = tuple(_HEADINGS)
ASSIGNED = -1  # the tier of a role that the user or a reader gave, whatever the heading
LOOSE_UNIT = 3  # the first tier of the names that may stand for a kind of unit
DURATION = 2  # the tier of the times that are headed "duration"

_TIME_UNITS = {
    "s": "s, sec, second, seconds, с, сек",
    "min": "min, minute, minutes, мин, хв",
    "h": "h, hr, hrs, hour, hours, ч, час, часы, часов, часах, моточасы, год, годин, години, "
    "мотогодини",
    "days": "d, day, days, сут, сутки, суток, дн, дни, дней, день, діб, доба, доби, дні, днів",
    "weeks": "wk, week, weeks, нед, недели, тиж, тижні",
    "months": "mo, month, months, мес, месяцы, месяцев, міс, місяці, місяців",
    "years": "yr, yrs, year, years, лет, годы, рік, роки, років",
    "1000 h": "kh, kilohours, 1000 h, thousand hours, thousands of hours, тыс ч, тыс час, тис год",
    "km": "km, kilometers, kilometres, км",
    "1000 km": "1000 km, тыс км, тис км",
    "miles": "mi, miles",
    "cycles": "cycles, циклы, циклов, цикли, циклів",
    "1000 cycles": "kilocycles, 1000 cycles",
    "megacycles": "megacycles",
}
SECONDS = {
    "s": 1,
    "min": 60,
    "h": 3600,
    "days": 86_400,
    "weeks": 604_800,
    "months": 2_629_800,
    "years": 31_557_600,
    "1000 h": 3_600_000,
}


class Event(IntEnum):
    """What a row records. END is right censoring; LEFT and INTERVAL are the other two kinds."""

    END = 0
    FAILURE = 1
    ENTRY = 2
    COMMISSIONING = 3
    LEFT = 4  # found failed at its first inspection
    INTERVAL = 5  # failed between two inspections


_EVENTS = {
    Event.FAILURE: "f, exact, failure, failed, fail, fault, breakdown, repair, repaired, "
    "replacement, replaced, uncensored, отказ, отказал, поломка, ремонт, замена, авария, "
    "відмова, відмовив, заміна, аварія",
    Event.END: "s, c, end, ended, stop, suspension, suspended, censored, censor, right censored, "
    "right, survived, running, working, ok, end of observation, observation end, end of test, "
    "конец, окончание, конец наблюдения, конец наблюдений, окончание наблюдения, "
    "окончание наблюдений, конец испытаний, окончание испытаний, нет отказа, без отказа, "
    "кінець випробувань, немає відмови, без відмови, с, "
    "приостановка, приостановлен, цензура, цензурирование, цензурировано, исправен, работает, "
    "кінець, закінчення, завершення, кінець спостереження, кінець спостережень, призупинення, "
    "закінчення спостереження, призупинено, цензурування, цензуровано, справний, працює",
    Event.ENTRY: "entry, start, begin, start of observation, начало, начало наблюдения, вход, "
    "початок, початок спостереження, вхід",
    Event.COMMISSIONING: "commissioned, commissioning, installed, installation, ввод, пуск, "
    "ввод в эксплуатацию, введення, введення в експлуатацію",
    Event.LEFT: "left, left censored, слева, зліва",
    Event.INTERVAL: "interval, interval censored, интервал, інтервал",
}
# The beginnings of the words for each mode of failure.
MODES = {
    "sudden": "sudden random chance внезапн случайн раптов випадков",
    "wear": "wear gradual ageing aging износ постепенн знос знош поступов",
}
_ANSWERS = {
    True: "true, yes, y, t, да, так, истина, істина",
    False: "false, no, n, нет, ні, ложь, хибність",
}
# "Итого по цеху" is a total; "Total loss" may be a cause.
TOTAL = re.compile(
    r"\W*((totals?|subtotal|grand total|sum|mean|average|сумм?а|(среднее|середнє)( значен\w+)?)\W*$"
    r"|(итого|всего|разом|усього|всього)\b)",
    re.I,
)
_SINCE_FAILURE = re.compile(
    r"\b((since|from|after)( the)? (last|previous)|between|между|між"
    r"|(с|от|после|з|від|після) (предыдущ|последн|попередн|останн)\w*) (failure|отказ|відмов)"
)
_DIGITS = re.compile(r"(\d+)")
_TWINS = str.maketrans("авеікмнорстух", "abeikmhopctyx")
_CYRILLIC = {latin: cyrillic for cyrillic, latin in _TWINS.items()}


def plain(text: str) -> str:
    """`text` without the differences of case, punctuation and spacing."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("ё", "е")
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’ʼ`]", "", text)))


def folded(name: str) -> str:
    """The same for names that differ only in case or by a final point, as "Seal" and "seal."."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def bare_name(text: str) -> str:
    """A heading, plain and without its unit or note: "Time, h" is "time"."""
    return plain(re.split(r"[,(\[]", text)[0])


def mode_of(cause: str) -> str | None:
    """Whether a cause is "sudden" or "wear"."""
    word = plain(cause)
    return next((mode for mode in MODES if word.startswith(tuple(MODES[mode].split()))), None)


def look_alike_key(text: str) -> str:
    """The same for texts that differ only by Cyrillic letters in place of their Latin twins."""
    return text.casefold().translate(_TWINS)


def natural_order(name: str) -> str:
    """A key that sorts T2 before T10."""
    parts = _DIGITS.split(name)
    parts[1::2] = [digits.zfill(20) for digits in parts[1::2]]
    return "".join(parts) + "\0" + name


def _key(text: str) -> str:
    """A word that mixes the two alphabets was meant to be Cyrillic."""
    words = plain(text).split()
    return "".join(word if word.isascii() else word.translate(_CYRILLIC) for word in words)


_ROLE_OF = {
    _key(name): (role, tier)
    for role, tiers in _HEADINGS.items()
    for tier, names in enumerate(tiers)
    for name in names.split(", ")
} | {
    _key(name): (role, _FALLBACK)
    for role, (names, _) in _FALLBACKS.items()
    for name in names.split(", ")
}
_UNIT_OF = {_key(name): unit for unit, names in _TIME_UNITS.items() for name in names.split(", ")}
EVENT_WORDS = {plain(word): event for event, words in _EVENTS.items() for word in words.split(", ")}
ANSWERS = {word: answer for answer, words in _ANSWERS.items() for word in words.split(", ")}


class Heading(NamedTuple):
    """What a column holds, how surely its heading says so (the lower the surer), and its unit."""

    role: str = ""
    tier: int = 0
    unit: str = ""


def without_idle_fallbacks(headings: list[Heading]) -> list[Heading]:
    """Beside a date, a column "month" is no time; beside a time, "left" is no bound."""
    firm = {found.role for found in headings if found.tier != _FALLBACK}
    return [
        Heading() if x.tier == _FALLBACK and firm.intersection(_FALLBACKS[x.role][1]) else x
        for x in headings
    ]


def known_unit(text: str, beside: str = "") -> str:
    """The one spelling of a unit of time, or "". `beside` is the heading it belongs to."""
    key = _key(text)
    if key == "год" and not re.search("напрац|наробіт|час|вік|[іїє]", beside.casefold()):
        return text.strip()  # an hour in Ukrainian, a year in Russian
    return _UNIT_OF.get(key, "")


def heading(text: str) -> Heading:
    """What a column headed `text` holds: "Наработка, ч" is the time, in hours."""
    if len(text) > 200:
        return Heading()
    if found := _ROLE_OF.get(_key(text)):
        named_by_unit = found in (("time", 1), ("time", _FALLBACK))
        return Heading(*found, known_unit(text) if named_by_unit else "")
    name, *note = re.split(r"[,(\[]", text, maxsplit=1)
    if note and re.match(r",\d", text[len(name) :]) and not known_unit(note[0], name):
        return Heading()  # a row of data, such as pump,120,1, that was split at the wrong sign
    if note and (found := _ROLE_OF.get(_key(name))):
        if found[0] == "time" and _SINCE_FAILURE.search(plain(note[0])):
            parts = re.split(r"[,()\[\]]", note[0])
            return Heading("gap", 0, next(filter(None, (known_unit(x, name) for x in parts)), ""))
        return Heading(*found, known_unit(note[0], name) or note[0].strip(" )]"))
    words = plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", text)).split()
    for cut in range(1, len(words)):  # time_h, "Age in days", "t/h"
        rest = words[cut + 1 :] if words[cut] in ("in", "в", "у") else words[cut:]
        unit = known_unit(" ".join(rest), text)
        if unit and (found := _ROLE_OF.get("".join(words[:cut]))):
            return Heading(*found, unit)
    if words[-1:] == ["t"] or words[-2:-1] == ["t"]:  # "Наработка t, ч"
        found = _ROLE_OF.get(_key(name.strip()[:-1]))
        if found and found[0] == "time":
            return Heading(*found, known_unit("".join(note), name))
    thing = "".join(word for word in words if word not in ("no", "number", "id", "name", "номер"))
    if (found := _ROLE_OF.get(thing)) and found[0] in ("unit", "component", "cause"):
        return Heading(*found)  # "Engine No."
    return Heading()
