// The roots of unity, whose powers are the twiddles.

// w^i for i below TEAM·TURN, with w = exp(j2π/NL). The host works them out in f64.
@group(0) @binding(3) var<storage, read> roots: array<vec2f>;

// roots[i·TURN] is exp(j2πi/POINTS).
const TURN = PHASES * select(1u, 2u, REAL);
