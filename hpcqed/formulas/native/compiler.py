"""LLVM, through llvmlite. It is loaded only when it is first needed."""

from collections.abc import Sequence
from functools import cache
from typing import Any


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def _features() -> str:
    try:
        return str(_llvm().get_host_cpu_features().flatten())
    except RuntimeError:  # some systems do not list them, and the processor's name implies them
        return ""


def _new_machine() -> Any:
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=_features(), opt=2, jit=True)


_machine = cache(_new_machine)


@cache
def _engine() -> Any:
    """Holds all machine code of the process. It takes over the machine that it is given."""
    return _llvm().create_mcjit_compiler(_llvm().parse_assembly(""), _new_machine())


@cache
def obstacle() -> str | None:
    """Why no machine code can be made or run here, if that is so."""
    try:
        _llvm().check_jit_execution()
        _engine()
    except (ImportError, OSError, RuntimeError) as error:
        return f"llvmlite cannot be used ({str(error).partition(chr(10))[0]})"
    return None


def description() -> str:
    version = ".".join(map(str, _llvm().llvm_version_info))
    return f"LLVM {version} for {_llvm().get_host_cpu_name()}"


@cache
def target() -> str:
    """All that machine code depends on, apart from its source."""
    return f"{description()} {_llvm().get_process_triple()} {_features()}"


def compiled(source: str) -> bytes:
    """The object file for a module of LLVM's assembly language."""
    with _llvm().parse_assembly(source) as module:
        return bytes(_machine().emit_object(module))


def loaded(object_file: bytes, names: Sequence[str]) -> list[int]:
    """The addresses of these functions of an object file."""
    engine = _engine()
    engine.add_object_file(_llvm().ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    addresses = [engine.get_function_address(name) for name in names]
    assert all(addresses), "an object file lacks one of its functions"
    return addresses
