"""A looped kernel as a routine that calls its inner one at each point, in Fortran and in C."""

from __future__ import annotations

from collections.abc import Iterator

from chimauto.codegen.routines import continued
from chimauto.continuum.kernel import Array
from chimauto.continuum.looped import Looped, Tap


def _tables(kernel: Looped) -> tuple[list[Array], dict[Tap, str]]:
    """Each table once, and the name of each tap's."""
    taps = [tap for tap in (*kernel.reads, *kernel.writes) if tap.table is not None]
    tables = {id(tap.table): tap.table for tap in taps if tap.table is not None}
    names = {tap: f"table_{list(tables).index(id(tap.table)) + 1}" for tap in taps}
    return list(tables.values()), names


def fortran_loop(name: str, inner: str, kernel: Looped) -> Iterator[str]:
    tables, names = _tables(kernel)
    sizes = len(kernel.inputs), len(kernel.outputs), len(kernel.reads), len(kernel.writes)
    yield f"  subroutine {name}(input, output, jacobian)"
    yield "    integer, parameter :: n = {}, m = {}, reads = {}, writes = {}".format(*sizes)
    yield "    real(dp), intent(in) :: input(n)"
    yield "    real(dp), intent(out) :: output(m), jacobian(m, n)"
    yield "    real(dp) :: x(reads), y(writes), slopes(writes, reads), by_input(n, writes)"
    yield "    integer :: k, o"
    for number, table in enumerate(tables, 1):
        yield f"    real(dp) :: table_{number}({table.shape[1]}, {len(table)})"
        for k, row in enumerate(table.tolist(), 1):
            values = ", ".join(f"{x!r}_dp" for x in row) if any(row) else f"{len(row)}*0.0_dp"
            yield from continued(f"data table_{number}(:, {k}) /{values}/", 4, " &")
    yield from ["    output = 0", "    jacobian = 0", f"    do k = 1, {kernel.points}"]
    chain = []
    for i, tap in enumerate(kernel.reads, 1):
        if tap.start is None:
            yield f"      x({i}) = {names[tap]}(1, k)"
        elif tap.table is None:
            yield f"      x({i}) = input({tap.start + 1})"
            chain.append(f"by_input({tap.start + 1}, o) = slopes(o, {i})")
        else:
            span, row = f"{tap.start + 1}:{tap.span.stop}", f"{names[tap]}(:, k)"
            yield f"      x({i}) = dot_product({row}, input({span}))"
            chain.append(f"by_input({span}, o) = by_input({span}, o) + slopes(o, {i})*{row}")
    yield from [f"      call {inner}(x, y, slopes)", "      by_input = 0", "      do o = 1, writes"]
    yield from (f"        {line}" for line in chain)
    yield "      end do"
    for o, tap in enumerate(kernel.writes, 1):
        yield f"      call add({o}, {tap.start}, {names[tap]}(:, k))"
    yield from [
        "    end do",
        "  contains",
        "    subroutine add(o, before, factors)",
        "      integer, intent(in) :: o, before",
        "      real(dp), intent(in) :: factors(:)",
        "      integer :: j",
        "      do j = 1, size(factors)",
        "        if (factors(j) == 0) cycle",
        "        output(before + j) = output(before + j) + factors(j)*y(o)",
        "        jacobian(before + j, :) = jacobian(before + j, :) + factors(j)*by_input(:, o)",
        "      end do",
        "    end subroutine",
        "  end subroutine",
    ]


def c_loop(name: str, inner: str, kernel: Looped) -> Iterator[str]:
    (tables, names), opening = _tables(kernel), f"static void {name}("
    sizes = len(kernel.inputs), len(kernel.outputs), len(kernel.reads), len(kernel.writes)
    yield f"{opening}const double *input, double *output,"
    yield f"{' ' * len(opening)}int inputs, double jacobian[][inputs]) {{"
    yield "  enum {{ n = {}, m = {}, reads = {}, writes = {} }};".format(*sizes)
    for number, table in enumerate(tables, 1):
        yield f"  static const double table_{number}[][{table.shape[1]}] = {{"
        for row in table.tolist():
            yield from continued(f"{{{', '.join(map(repr, row)) if any(row) else 0}}},", 4)
        yield "  };"
    yield "  for (int j = 0; j < m; j++) output[j] = 0;"
    yield f"  for (int k = 0; k < {kernel.points}; k++) {{"
    yield "    double x[reads] = {0}, y[writes], slopes[writes][reads] = {{0}};"
    yield "    double by_input[writes][n] = {{0}};"
    chain = []
    for i, tap in enumerate(kernel.reads):
        if tap.start is None:
            yield f"    x[{i}] = {names[tap]}[k][0];"
        elif tap.table is None:
            yield f"    x[{i}] = input[{tap.start}];"
            chain.append(f"by_input[o][{tap.start}] = slopes[o][{i}];")
        else:
            each, factor = f"for (int j = 0; j < {tap.table.shape[1]}; j++)", f"{names[tap]}[k][j]"
            yield f"    {each} x[{i}] += {factor} * input[{tap.start} + j];"
            chain.append(f"{each} by_input[o][{tap.start} + j] += slopes[o][{i}] * {factor};")
    yield from [f"    {inner}(x, y, reads, slopes);", "    for (int o = 0; o < writes; o++) {"]
    yield from (f"      {line}" for line in chain)
    yield "    }"
    for o, tap in enumerate(kernel.writes):
        factor, row = f"{names[tap]}[k][j]", f"[{tap.start} + j]"
        yield from [
            f"    for (int j = 0; j < {tap.span.stop - tap.span.start}; j++) {{",
            f"      if ({factor} == 0) continue;",
            f"      output{row} += {factor} * y[{o}];",
            f"      for (int i = 0; i < n; i++) jacobian{row}[i] += {factor} * by_input[{o}][i];",
            "    }",
        ]
    yield from ["  }", "}"]
