"""Come back to a result: load it, analyze it further, or export it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from qcframe.data.result import Result
from qcframe.door.context import ChoiceLike, Context, bookkeeping
from qcframe.door.registry.activity import busy_with
from qcframe.door.registry.failures import blaming_plugins
from qcframe.door.registry.registry import Registry
from qcframe.files.lock import sole_writer
from qcframe.files.output import check_output, is_hdf5, keep_previous, replacing
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.ground.resources import Resources
from qcframe.running import stages
from qcframe.running.job.provenance import plugin_versions
from qcframe.running.job.restored_provider import restored_provider

ResultSource: TypeAlias = Result | str | PathLike[str]


def load(path: str | PathLike[str]) -> Result:
    """The result in a checkpoint, finished or not. No plugin is needed to open one."""
    from qcframe.files.checkpoint.files import read_checkpoint

    return read_checkpoint(Path(path).expanduser())


def load_integrals(path: str | PathLike[str]) -> dict[str, Array]:
    """The arrays that `store_integrals` put in a checkpoint, as its layout names them."""
    from qcframe.files.checkpoint.files import read_part

    if not (integrals := read_part(Path(path).expanduser(), "integrals")):
        raise InputError("this checkpoint holds no integrals", "Run its job with store_integrals = true.", path)
    return integrals


def analyze(
    result: ResultSource,
    *analyzers: ChoiceLike | Iterable[ChoiceLike],
    output: str | PathLike[str] | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """A result, or a checkpoint's, with more analyses. It is saved only to `output`, which may be that checkpoint."""
    if output is None:
        return _analyzed(*reopen(result, threads, memory, plugins), analyzers)
    from qcframe.files.checkpoint.files import check_checkpoint_path, read_part, write_checkpoint

    with sole_writer(output := Path(output).expanduser()):
        loaded, path, context = reopen(result, threads, memory, plugins)
        check_checkpoint_path(output, bookkeeping(context).inputs)
        extended = _analyzed(loaded, path, context, analyzers)
        parts = {name: read_part(path, name) for name in ("identity", "integrals")} if path else {}
        in_place = path and path.resolve() == output.resolve()
        write_checkpoint(output, extended, **parts, before=None if in_place else partial(keep_previous, context.note))
    return extended


def _analyzed(loaded: Result, path: Path | None, context: Context, analyzers: Iterable[Any]) -> Result:
    if not loaded.wavefunction.energy_terms:
        raise InputError("the job stopped before it had a wavefunction", "Finish it with `qcframe run --resume`.", path)
    with blaming_plugins(context.registry), context.resources.limit_blas():
        provider = restored_provider(context, loaded, path)
        chosen = stages.checked_analyzers(context, provider, _flattened(analyzers))
        _warn_if_unconverged(context, loaded)
        extended, failure = stages.analyzed(context, loaded, chosen, provider)
    made_by = {**loaded.provenance, "plugins": plugin_versions(context, loaded)}
    extended = replace(extended, warnings=tuple(context.warnings), provenance=made_by)
    if failure:
        failure.result = extended if extended.analyses.keys() - loaded.analyses.keys() else None
        raise failure
    return extended


def export(
    result: ResultSource,
    to: ChoiceLike,
    output: str | PathLike[str],
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    plugins: Iterable[object] = (),
    **options: Any,
) -> None:
    """Write a result, or a checkpoint's, in the format of the exporter `to`, which takes `options`."""
    loaded, path, context = reopen(result, threads, memory, plugins)
    output = Path(output).expanduser()
    with blaming_plugins(context.registry), context.resources.limit_blas():
        exporter = context.create("exporter", {"name": to, **options} if options else to)
        provider = restored_provider(context, loaded, path)
        exporter.check(provider)
        check_output(output, bookkeeping(context).inputs | ({path} if path else set()))
        if is_hdf5(output):
            raise InputError("an export does not overwrite a checkpoint", "Choose another name for the output.", output)
        _warn_if_unconverged(context, loaded)
        with busy_with(context.registry, f"exporter {exporter.name}"), replacing(output) as temporary:
            exporter.export(loaded, provider, temporary)


def reopen(
    source: ResultSource, threads: int | None, memory: int | str | None, plugins: Iterable[object]
) -> tuple[Result, Path | None, Context]:
    result, path = (source, None) if isinstance(source, Result) else (load(source), Path(source).expanduser())
    resources = Resources.choose(threads, memory)
    context = Context(result.job, Registry(plugins), resources, molecule=result.molecule, basis=result.basis)
    context.warnings += stages.lasting_warnings(result)
    if job_file := result.provenance.get("source"):
        bookkeeping(context).inputs.add(Path(job_file))
    return result, path, context


def _flattened(analyzers: Iterable[Any]) -> list[ChoiceLike]:
    return [each for item in analyzers for each in (item if isinstance(item, list | tuple) else [item])]


def _warn_if_unconverged(context: Context, result: Result) -> None:
    if not result.converged:
        context.warn("The wavefunction is not converged, so what follows from it is not reliable.")
