"""The words that modellers write in units, and that pint lacks or reads as something else."""

from __future__ import annotations


def _synonyms(**groups: str) -> dict[str, str]:
    return {word: name for name, words in groups.items() for word in (name, *words.split())}


# Spellings, with pint's name for what is meant.
SPELLINGS = _synonyms(
    year="y yr yrs a annum Year Years",
    month="mo mon",
    week="wk wks",
    day="d Day Days",
    hour="h hr hrs",
    minute="mins",
    second="secs",
    microgram="mcg",
    milliliter="cc",
    langley="ly Ly",
    delta_degree_Celsius="degC °C ºC ℃ celsius Celsius",
    delta_degree_Fahrenheit="degF °F fahrenheit",
    degree="°",
    percent="%",
    permille="‰",
)
PURE = {"dimensionless", "unitless", "none", "nondimensional", "fraction", "proportion", "capita"}
PURE |= {"ratio", "probability", "doubling", "doublings", "div", "divisions"}

# What an amount may be of, even where pint knows the word: C is carbon here, not the coulomb.
SUBSTANCES = _synonyms(
    C="carbon DIC DOC POC TOC",
    N="nitrogen DIN DON PON TN",
    P="phosphorus DIP DOP POP SRP TP",
    S="sulfur sulphur",
    Si="silicon",
    Fe="iron",
    O2="O₂ oxygen",
    dw="DW Dw dwt DWT DM",
    ww="WW wwt FW fw",
    Chl="chl Chla chla CHL chlorophyll",
    photons="photon quanta",
    bw="BW",
)
SUBSTANCES |= _synonyms(H="", H2="", N2="", O="", B="", Ca="", Mg="", Na="", Cl="", Mn="", Zn="")
SUBSTANCE_NAMES = {
    "C": "carbon",
    "N": "nitrogen",
    "P": "phosphorus",
    "S": "sulfur",
    "Si": "silicon",
    "Fe": "iron",
    "O2": "oxygen",
    "dw": "dry weight",
    "ww": "wet weight",
    "Chl": "chlorophyll",
}

# Things that are counted, and scales that convert to nothing. Each is a dimension of its own.
COUNTED = _synonyms(
    individuals="individual ind indiv inds people person persons human humans inhabitants "
    "case cases birth births death deaths contact contacts infection infections patient patients "
    "animal animals organism organisms head",
    cells="cell",
    virions="virion virus viruses",
    copies="copy",
    molecules="molecule item items",
    particles="particle",
    CFU="cfu",
    PFU="pfu",
    IU="",
    TCID50="",
    psu="PSU",
    NTU="",
    OD="OD600",
    doses="dose",
    prey="",
    predators="predator",
    hosts="host",
    parasites="parasite",
    vectors="vector",
    mosquitoes="mosquito mosquitos",
    bacteria="bacterium",
    phages="phage",
    eggs="egg",
    larvae="larva",
    fish="",
    plants="plant",
    trees="tree",
    seeds="seed",
    hares="hare",
    lynx="lynxes",
    rabbits="rabbit",
    foxes="fox",
    wolves="wolf",
)

# Phrases that are rewritten before the words are read.
PHRASES = (
    (r"\b(?:dry[ -](?:weight|wt|mass|matter)\b\.?|d\.w\.?)", "dw"),
    (r"\b(?:(?:wet|fresh)[ -](?:weight|wt|mass)\b\.?)", "ww"),
    (r"\bbody[ -](?:weight|wt|mass)\b", "bw"),
    (r"([Cc]hl|chlorophyll)[ ._-]a\b", r"\1"),
    (r"\b(?:NO[23]|NH[34]|PO4|SO4|CO2)-([NPSC])\b", r"\1"),
    (r"(?:\bdeg(?:rees?)?[ _]?|[°º] ?)(?:C|Celsius)\b|℃", " degC"),
    (r"\b([µμumn]?)(?:E|Ein|[Ee]insteins?)\b", r"\1mol photons"),
    (r"\bper ?cent\b", "%"),
    (r"\bper\b", "/"),
    (r"\bind\.", "ind "),
    (r"\bppb\b", "1e-9"),
    (r"^[-–—]$|^\[-\]$|^non-dimensional$", "1"),
    (r"[−–]", "-"),
    (r"\*\*", "^"),
)
