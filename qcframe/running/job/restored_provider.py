"""Make a result's provider again, or stand in for one whose source is gone."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from qcframe.data.result import Result
from qcframe.door.context import Context, bookkeeping
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.errors import InputError, PluginError
from qcframe.running.executors.input_files import files_digest


def restored_provider(context: Context, result: Result, path: Path | None) -> IntegralProvider:
    """The job's provider on the stored molecule and basis; else the checkpoint's integrals; else a stand-in."""
    if result.job.terms:
        bookkeeping(context).changed_terms = True
        with suppress(InputError, PluginError):
            bookkeeping(context).changed_terms = files_digest(context, "term") != result.provenance.get("term_files")
    try:
        provider = context.create("provider", result.job.provider)
        if not _is_unchanged(provider, result, path):
            raise InputError("its input has changed since the job ran")
    except (InputError, PluginError) as error:
        if path and result.job.store_integrals:
            with suppress(InputError):
                return context.create("provider", {"name": "checkpoint", "file": path.absolute()})
        return _Unavailable(context, result, error)
    return provider


def working_provider(context: Context, result: Result, path: Path | None) -> IntegralProvider:
    """The same, but a refusal in place of the stand-in."""
    provider = restored_provider(context, result, path)
    if isinstance(provider, _Unavailable):
        provider._refuse()
    return provider


def _is_unchanged(provider: IntegralProvider, result: Result, path: Path | None) -> bool:
    if (provider.n_basis, tuple(provider.n_electrons)) != (result.n_basis, result.n_electrons):
        return False
    if provider.basis or not path or result.job.workflow:
        return True
    from qcframe.files.checkpoint.files import read_part
    from qcframe.running.job.identity import differences, integral_samples

    return not differences(read_part(path, "identity") or {}, {"integrals": integral_samples(provider)})


class _Unavailable(IntegralProvider):
    """It has the counts, molecule and basis, which are all that some analyzers and exporters need."""

    def __init__(self, context: Context, result: Result, reason: Exception) -> None:
        super().__init__(context)
        self.name = result.job.provider.name  # type: ignore[misc]
        self.n_basis, self.n_electrons = result.n_basis, result.n_electrons
        self.molecule, self.basis = result.molecule, result.basis
        self.constant_energy = result.wavefunction.energy_terms.get("constant", 0.0)
        self._reason = reason

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            f"this needs integrals, but provider {self.name} cannot be made again ({str(self._reason).rstrip('.')})",
            "Restore its input, or run the job with store_integrals = true.",
        )

    overlap = core_hamiltonian = jk = eri = require = _refuse
