"""`selectnts solve`, in the SAT Competition's format."""

from __future__ import annotations

import argparse
import contextlib
import signal
import sys
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from selectnts import Formula, Result

_ANSWERS = {"sat": ("SATISFIABLE", 10), "unsat": ("UNSATISFIABLE", 20), "unknown": ("UNKNOWN", 0)}
_LITERALS_A_LINE = 10


def whole_number(text: str) -> int:
    """Also `1e6` and `10_000`."""
    with contextlib.suppress(ArithmeticError):
        number = Decimal(text)
        if abs(number) < 10**30 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="DIMACS CNF, plain or compressed; - for standard input")
    parser.add_argument(
        "--algorithm",
        type=str.lower,
        choices=("selectnts", "probsat", "auto"),
        help="default: auto, or selectnts with --beta or --gamma",
    )
    parser.add_argument("--seed", type=whole_number, default=0, metavar="S", help="default: 0")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="CPU time of the search; default: none")
    parser.add_argument("--max-flips", type=whole_number, metavar="N", help="default: no limit")
    parser.add_argument("--beta", type=whole_number, metavar="B", help="selectnts only; default: the paper's")
    parser.add_argument("--gamma", type=float, metavar="G", help="selectnts only; default: the paper's")
    parser.add_argument("--relaxed", action="store_true", help="trust the clauses over a wrong or missing header")


def run(args: argparse.Namespace) -> int:
    import selectnts

    algorithm = args.algorithm or ("auto" if args.beta is None and args.gamma is None else "selectnts")
    formula = selectnts.read_dimacs(sys.stdin.buffer if args.file == "-" else args.file, args.relaxed)
    print(f"c {formula.n_vars} variables, {formula.n_clauses} clauses of up to {formula.max_length} literals")
    print(f"c algorithm {algorithm}, seed {args.seed}{_choice(formula, args) if algorithm == 'selectnts' else ''}")
    solver = selectnts.Solver(formula)
    solver.compile(algorithm)
    with _stop_on_signal() as signalled:
        sys.stdout.flush()
        result = solver.solve(
            algorithm,
            seed=args.seed,
            time_limit=args.time_limit,
            max_flips=args.max_flips,
            beta=args.beta,
            gamma=args.gamma,
            should_stop=signalled,
        )
    if result.model is not None and not formula.is_model(result.model):
        raise RuntimeError("the search returned a false model; this is a bug in selectnts")
    return _answer(result)


def _choice(formula: Formula, args: argparse.Namespace) -> str:
    from selectnts import paper_parameters

    nearest = paper_parameters(formula.max_length, formula.n_vars, formula.n_clauses)
    return "".join(
        f", {name} {paper} (the paper's nearest row)" if given is None else f", {name} {given}"
        for name, given, paper in zip(("beta", "gamma"), (args.beta, args.gamma), nearest, strict=True)
    )


@contextlib.contextmanager
def _stop_on_signal() -> Iterator[Callable[[], bool]]:
    """Ctrl-C and SIGTERM end the search as a limit does, with its flips and `s UNKNOWN`."""
    received: list[int] = []
    numbers = signal.SIGINT, signal.SIGTERM
    handlers = [signal.signal(number, lambda number, _: received.append(number)) for number in numbers]
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)


def _answer(result: Result) -> int:
    answer, exit_code = _ANSWERS[result.status]
    print(f"c flips {result.flips}\nc search_seconds {result.seconds:.6f}\ns {answer}")
    if result.model is not None:
        literals = [*result.model.tolist(), 0]
        for first in range(0, len(literals), _LITERALS_A_LINE):
            print("v " + " ".join(map(str, literals[first : first + _LITERALS_A_LINE])))
    return exit_code
