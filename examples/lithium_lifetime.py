"""How long does the 2p level of lithium live, on which its laser cooling depends?

python examples/lithium_lifetime.py    (about half a minute)
"""

import hpcqed

result = hpcqed.solve("7Li", level="2 2P1/2", to="2 2S1/2", size=100, corrections=True)
(line,) = (each for each in result.transitions if each.multipole == "E1")
lifetime = 1e9 / line.rate

print("The lifetime in ns")
print(f"hpcqed     {lifetime:.3f} +- {lifetime * line.rate_uncertainty / line.rate:.3f}")
print("published  27.102 +- 0.007    (from photoassociation, by McAlexander, Abraham and Hulet, 1996; recalled)")
