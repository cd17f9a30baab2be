"""Physical constants and the symbols of the elements.

What enters an energy is fixed at CODATA 2018, so that no result changes with the version of a library.
"""

ELECTRON_COUNTS = {2: "two", 3: "three"}  # that hpcqed computes, with their words
USUAL_ELECTRONS = 2  # of a system that does not state its number
INVERSE_ALPHA = 137.035999084
BOHR_IN_ANGSTROM = 0.529177210903
BOHR_IN_FEMTOMETRE = BOHR_IN_ANGSTROM * 1e5
ATOMIC_TIME_IN_SECONDS = 2.4188843265857e-17
PROTON_MASS = 1836.15267343  # in electron masses

_SYMBOLS = """
H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo
Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl
Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
ELEMENTS = tuple(_SYMBOLS.split())
