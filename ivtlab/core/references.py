"""The sources that methods, laws and analyses name by key, and that the report cites.

Each gives its authors, its title where we have seen it, its place and year, and its DOI where we
could confirm one. The manual's bibliography says how much of each we have read.
"""

import re

REFERENCES = {
    "bohlin1986": "K. E. Bohlin, J. Appl. Phys. 60, 1223 (1986)",
    "card1971": "H. C. Card and E. H. Rhoderick, “Studies of tunnel MOS diodes I. Interface "
    "effects in silicon Schottky diodes”, J. Phys. D: Appl. Phys. 4, 1589 (1971)",
    "cheung1986": "S. K. Cheung and N. W. Cheung, “Extraction of Schottky diode parameters from "
    "forward current-voltage characteristics”, Appl. Phys. Lett. 49, 85 (1986), "
    "doi:10.1063/1.97359",
    "cibils1985": "R. M. Cibils and R. H. Buitrago, J. Appl. Phys. 58, 1075 (1985)",
    "forbes2010": "R. G. Forbes and J. H. B. Deane, J. Vac. Sci. Technol. B 28, C2A33 (2010), "
    "doi:10.1116/1.3363858",
    "frenkel1938": "J. Frenkel, “On pre-breakdown phenomena in insulators and electronic "
    "semi-conductors”, Phys. Rev. 54, 647 (1938), doi:10.1103/PhysRev.54.647",
    "gromov1994": "D. Gromov and V. Pugachevich, Appl. Phys. A 59, 331 (1994)",
    "hardikar": "S. Hardikar, M. K. Hudait, P. Modak, S. B. Krupanidhi and N. Padha, “Anomalous "
    "current transport in Au/low-doped n-GaAs Schottky barrier diodes at low temperatures”, "
    "Appl. Phys. A 68, 49 (1999)",
    "hudait2001": "M. K. Hudait and S. B. Krupanidhi, “Interface states density distribution in "
    "Au/n-GaAs Schottky diodes on n-Ge and n-GaAs substrates”, Mater. Sci. Eng. B 87, 141 (2001)",
    "jung2009": "W. Jung and M. Guziewicz, Mater. Sci. Eng. B 165, 57 (2009)",
    "kaminski1999": "A. Kaminski, J. Marchand and A. Laugier, Solid-State Electron. 43, 741 (1999)",
    "karaboga2013": "N. Karaboga, S. Kockanat and H. Dogan, Appl. Intell. 38, 279 (2013)",
    "lee1992": "T. C. Lee, S. Fung, C. Beling and H. Au, J. Appl. Phys. 72, 4739 (1992)",
    "mikhelashvili1999": "V. Mikhelashvili et al., J. Appl. Phys. 85, 6873 (1999)",
    "moench": "W. Mönch, “Electronic Properties of Semiconductor Interfaces”, Springer Series in "
    "Surface Sciences 43, chapter 4, doi:10.1007/978-3-662-06945-5_4",
    "mott1969": "N. F. Mott, “Conduction in non-crystalline materials”, Philos. Mag. 19, 835 "
    "(1969)",
    "norde1979": "H. Norde, “A modified forward I-V plot for Schottky diodes with high series "
    "resistance”, J. Appl. Phys. 50, 5052 (1979), doi:10.1063/1.325607",
    "olikh2015": "O. Ya. Olikh, “Review and test of methods for determination of the Schottky "
    "diode parameters”, J. Appl. Phys. 118, 024502 (2015)",
    "padovani1966": "F. A. Padovani and R. Stratton, “Field and thermionic-field emission in "
    "Schottky barriers”, Solid-State Electron. 9, 695 (1966), doi:10.1016/0038-1101(66)90097-9",
    "patel2014": "S. J. Patel, A. K. Panchal and V. Kheraj, Appl. Energy 119, 384 (2014)",
    "sah1957": "C.-T. Sah, R. N. Noyce and W. Shockley, “Carrier generation and recombination in "
    "p-n junctions and p-n junction characteristics”, Proc. IRE 45, 1228 (1957), "
    "doi:10.1109/JRPROC.1957.278528",
    "sato1985": "K. Sato and Y. Yasumura, J. Appl. Phys. 58, 3655 (1985)",
    "schroeder2015": "H. Schroeder, “Poole-Frenkel-effect as dominating current mechanism in thin "
    "oxide films—An illusion?!”, J. Appl. Phys. 117, 215103 (2015)",
    "shockley1949": "W. Shockley, “The theory of p-n junctions in semiconductors and p-n junction "
    "transistors”, Bell Syst. Tech. J. 28, 435 (1949), doi:10.1002/j.1538-7305.1949.tb03645.x",
    "sturm2010": "L. Sturm, “Rechnerunterstützte Auswertung von Diodenkennlinien”, project "
    "thesis, Universität Erlangen-Nürnberg (2010)",
    "tsukanov": "O. V. Tsukanov, Yu. V. Didenko and D. D. Tatarchuk, “Методика визначення "
    "електричних параметрів діодів Шотткі” (a method for the electrical parameters of Schottky "
    "diodes)",
    "tung1992": "R. T. Tung, “Electron transport at metal-semiconductor interfaces: General "
    "theory”, Phys. Rev. B 45, 13509 (1992), doi:10.1103/PhysRevB.45.13509",
    "wang2009": "K. Wang and M. Ye, Solid-State Electron. 53, 234 (2009)",
    "werner1988": "J. H. Werner, Appl. Phys. A 47, 291 (1988), doi:10.1007/BF00615935",
    "werner1991": "J. H. Werner and H. H. Güttler, “Barrier inhomogeneities at Schottky "
    "contacts”, J. Appl. Phys. 69, 1522 (1991), doi:10.1063/1.347243",
    "ye2009": "M. Ye, X. Wang and Y. Xu, J. Appl. Phys. 105, 094502 (2009)",
}


_PAPER = re.compile(r"(?P<authors>[^“]+?), (?:“.*”, )?(?P<place>[^“”,]+ \d+, \w+ \(\d{4}\))")


def citation(key: str) -> str:
    """A source in one style: a paper as authors, journal, volume, page and year, as in AIP's.

    Any other work needs its title to be found, and keeps it.
    """
    paper = _PAPER.match(REFERENCES[key])
    return f"{paper['authors']}, {paper['place']}" if paper else REFERENCES[key]
