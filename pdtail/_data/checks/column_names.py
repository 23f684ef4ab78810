"""What a column's name says that it holds, in the languages that insurers' tables most often use.

A name is only evidence: `roles` checks it against the values.
"""

import re
import unicodedata
from collections.abc import Hashable
from functools import lru_cache

# A word that starts with a hyphen also ends compounds and phrases, as in "Schadenjahr" and "total sum insured".
_LEXICON = {
    "loss": "loss losses perte pertes -verlust -verluste perdida perdidas perdita perdite perda perdas verlies risk "
    "strata -убыток -损失 -損失 -赔款 -損害額",
    "id": "id ids unnamed no nr num number key code ref reference identifier identifiant identificador -nummer "
    "numero nro cle clave chiave codigo codice kod -kode numer cislo -kennung -schluessel -schlussel -номер код -编号 "
    "-番号 -号 -claimid -policyid -eventid -rowid -policyno -claimno idpol -schadennr -vertragsnr -policenr -polisnr "
    "-skadenr",
    "postcode": "zip -zipcode -postcode postal -postalcode plz -postleitzahl -codepostal -codigopostal postnr "
    "-postnummer cep -pocztowy psc -邮编 -郵便番号",
    "index": "index row policy scenario sim simulation trial event iteration run path sample period police "
    "polis poliza polizza apolice vertrag contrat contract szenario escenario periode periodo ereignis evenement "
    "evento",
    "year": "year years yr ay uy uwy -simyear -jahr annee exercice ano anio ejercicio anno esercizio -jaar ar aar "
    "-skadear -skadeaar rok vuosi ev yil год -年 -年度 -年份",
    "calendar": "quarter qtr month week day hour minute weekday -quartal -monat woche tag stunde trimestre mois "
    "semaine jour heure mes semana dia hora mese settimana giorno ora kwartaal maand dag kvartal maned manad uge "
    "vecka miesiac месяц -月 -月份",
    "date": "date dt timestamp time datetime epoch occur occurred occurrence -datum -dato -zeitstempel zeit fecha "
    "horodatage survenance дата -日期 -时间 -日付 -発生日 -事故日",
    "count": "count counts nb nbr n -anzahl nombre antal aantal cantidad quantity qty liczba -件数 -次数",
    "age": "age alter edad eta idade leeftijd alder wiek возраст -年龄 -年齢",
    "rate": "rate probability prob weight weights frequency freq likelihood lambda ratio share pct percent -annrate "
    "-wahrscheinlichkeit -gewicht -haufigkeit -haeufigkeit -frequenz -quote -anteil taux probabilite poids frequence "
    "tasa probabilidad peso frecuencia tasso probabilita frequenza taxa probabilidade frequencia kans frequentie "
    "sannolikhet sandsynlighed sannsynlighet frekvens vikt vekt waga вероятность частота вес -概率 -確率 -频率 -权重",
    "insured": "exposure exposition exposicion esposizione tiv tsi -suminsured -sumsinsured -sumassured -insuredsum "
    "-insuredvalue -insurablevalue -insuredamount -faceamount -facevalue -versicherungssumme -deckungssumme "
    "-capitalassure -capitauxassures -sommeassuree -valeurassuree -sumaasegurada -capitalasegurado -valorasegurado "
    "-sommaassicurata -capitaleassicurato -importanciasegurada -capitalsegurado -valorsegurado -verzekerdesom "
    "-verzekerdbedrag -forsikringssum -forsakringsbelopp -sigortabedeli -pojistnacastka payroll turnover "
    "-sumaubezpieczenia -страховаясумма -保额 -保险金额 -保険金額",
    "limit": "limit limits limite plafond massimale limiet -hochstentschadigung лимит -限额 -限度額",
    "deductible": "deductible deductibles retention attachment -selbstbehalt -selbstbeteiligung franchise franquicia "
    "deducible franchigia franquia -eigenrisico selvrisiko sjalvrisk egenandel franszyza франшиза -免赔额 -免責金額",
    "premium": "premium premiums gwp nwp gep -pramie -praemie -beitrag prime primes cotisation prima primas premio "
    "premi -premie skladka премия -保费 -保険料",
    "recurrence": "-returnperiod -wiederkehrperiode -periodederetour",
    "gain": "return returns ret pnl pl profit gain gains -rendite -gewinn -ergebnis guv rendement resultat rendimiento "
    "rentabilidad rendimento retorno beneficio winst avkastning afkast доходность прибыль -收益 -收益率 -損益",
}
_AMOUNTS = (
    "amount amt cost costs paid payment incurred severity size claim claims montant cout charge sinistre -betrag "
    "-aufwand -kosten -zahlung -schaden importe monto coste siniestro importo costo sinistro valor -bedrag schade "
    "-belop -belopp skade kwota szkoda сумма -金额 -金額 alae ulae lae expense expenses fee fees reserve reserves "
    "outstanding ibnr indemnity frais gastos spese"
)
_THE_LOSS = (
    "loss losses claim claims amount cost payment size severity schaden schadenhöhe schadenaufwand schadenbetrag "
    "betrag montant sinistre coût perte importe siniestro importo sinistro schade skade szkoda убыток 损失 損害額"
)
_VIEWS = (
    "paid incurred ultimate reported gross net nominal indexed inflated trended real brutto netto indexiert brut "
    "indexe bruto neto indexado lordo"
)
_TOTALS = "total totals sum subtotal gesamt summe summa somme totale totaal suma razem итого 合计 合計"
_PREPOSITIONS = "of to per by at after before above below over under xs less ex net gross nach vor apres avant"
_SPREAD = re.compile(r"(^|_)(sd|std|cv|sigma|max)(_|$)|std_?dev|stdev|deviation|variance|maximum|maxloss|exp_?value")
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "ı": "i"})


def folded(text: str) -> str:
    """In lower case, and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c)).translate(
        _LETTERS
    )


def _entries(text: str) -> tuple[frozenset[str], tuple[str, ...]]:
    entries = folded(text).split()
    return frozenset(entries), tuple(entry[1:] for entry in entries if entry[0] == "-")


_ROLES = {role: _entries(text) for role, text in _LEXICON.items()}
_THE_LOSS_WORDS = _entries(_THE_LOSS)[0]
_AMOUNT_WORDS, _AMOUNT_ENDINGS = _entries(_AMOUNTS)


def _text(label: Hashable) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


@lru_cache(4096)
def _words(text: str) -> tuple[str, ...]:
    text = re.sub(r"(?i)\bp ?[&n] ?l\b", "pnl", re.sub(r"^ID(?=[a-z])", "id ", text))
    return tuple(
        re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-zß-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)))
    )


@lru_cache(4096)
def _role(text: str) -> str | None:
    words = _words(text)
    end = next((i for i, word in enumerate(words) if i and word in _PREPOSITIONS.split()), len(words))
    found = []
    for i, word in enumerate(words[:end]):
        so_far = "".join(words[: i + 1])
        endings = [(len(e), role) for role, (_, es) in _ROLES.items() for e in es if so_far.endswith(e)]
        whole = [(len(word), role) for role, (entries, _) in _ROLES.items() if word in entries]
        found.append(max(endings + whole, default=(0, None))[1])
    # The last word governs in Germanic names, and the first in Romance ones.
    role = (found[-1] or next(filter(None, found), None)) if found else None
    if role in ("premium", "limit", "deductible") and words[end - 1] == "claims":
        return "loss"
    is_one_of_many = role in ("index", "year", "calendar") and text[-1].isdecimal()  # the losses of "year 2"
    return None if is_one_of_many else role


def named_role(label: Hashable) -> str | None:
    """A key of the lexicon, if the name's governing word is in it."""
    return _role(_text(label))


def named_word(label: Hashable) -> str:
    """The English unit of time in a name, or "unit"."""
    units = ("quarter", "month", "week", "day", "hour", "minute")
    return next((word for word in _words(_text(label))[::-1] if word in units), "unit")


def named_as_id(label: Hashable) -> bool:
    """Whether the name says that the column identifies something."""
    return named_role(label) in ("id", "postcode", "index")


def named_as_date(label: Hashable) -> bool:
    """Whether the name says that the column holds dates, or their keys, as "date_id" does."""
    role = named_role(label)
    return role == "date" or role == "id" and any(_role(word) == "date" for word in _words(_text(label)))


def named_as_spread(label: Hashable) -> bool:
    """Whether the name is that of a standard deviation or a maximum, as catastrophe models write them."""
    return bool(_SPREAD.search("_".join(_words(_text(label)))))


def named_as_loss(label: Hashable) -> bool:
    """Whether the name speaks of a loss, a claim or a cost, and of nothing else."""
    role = named_role(label)
    return (
        role == "loss"
        or role is None
        and any(word in _AMOUNT_WORDS or word.endswith(_AMOUNT_ENDINGS) for word in _words(_text(label)))
    )


def named_as_the_loss(label: Hashable) -> bool:
    """Whether the name is just "loss", "claim amount" or the like, and so leaves no room for other lines."""
    words, general = _words(_text(label)), _THE_LOSS_WORDS
    is_bare = not any(map(str.isdecimal, _text(label))) and all(
        word in general or word in _VIEWS.split() for word in words
    )
    return is_bare and any(word in general for word in words)


def ends_as_id(label: Hashable) -> bool:
    """Whether the last word of the name says that the column identifies something, unlike that of "ID theft"."""
    return named_as_id(_words(_text(label))[-1])


def named_as_total(label: Hashable) -> bool:
    """Whether the name says that the column adds others up."""
    return any(word in _TOTALS.split() or word.startswith("gesamt") for word in _words(_text(label)))


def named_as_views(first: Hashable, second: Hashable) -> bool:
    """Whether two names differ only by such words as paid and incurred, or gross and net."""
    a, b = set(_words(_text(first))), set(_words(_text(second)))
    return a != b and a ^ b <= set(_VIEWS.split())
