"""Turn a job's description of a basis into shells on a molecule."""

from qcframe.basis.shells import Basis, Shell
from qcframe.job import BasisInput
from qcframe.molecule import Molecule


def load_basis(description: BasisInput | str, molecule: Molecule) -> Basis:
    """The basis that `description` names, on every atom of the molecule."""
    import basis_set_exchange

    description = BasisInput.model_validate(description)
    data = basis_set_exchange.get_basis(description.name, elements=sorted(set(molecule.numbers.tolist())))
    shells = []
    for atom, number in enumerate(molecule.numbers):
        for entry in data["elements"][str(number)]["electron_shells"]:
            momenta = entry["angular_momentum"]
            spherical = (description.functions or entry["function_type"].removeprefix("gto_")) != "cartesian"
            for index, row in enumerate(entry["coefficients"]):
                used = [(float(a), float(c)) for a, c in zip(entry["exponents"], row, strict=True) if float(c)]
                exponents, coefficients = zip(*used, strict=True)
                shells.append(Shell(atom, momenta[index % len(momenta)], exponents, coefficients, spherical))
    return Basis(tuple(sorted(shells, key=lambda shell: (shell.atom, shell.l))), data["name"], data["version"])
