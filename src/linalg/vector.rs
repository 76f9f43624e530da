//! Dense vector kernels. Long vectors use the CPU's vector instructions, chosen at run time; the
//! order of the sums is fixed, so the bits do not depend on that choice.

const LANES: usize = 16;

/// Runs `kernel`, compiled for the widest vector instructions that the CPU has if `length` repays the dispatch.
///
/// The kernel is compiled apart from its caller, so it should be a `move` closure that cuts its slices to one length
/// itself. A number read through a reference, or an index checked in one arm of a choice, leaves its loop scalar.
#[inline(always)]
pub fn vectorized<T>(length: usize, kernel: impl FnOnce() -> T) -> T {
    // With one call, the caller holds one plain copy of the kernel.
    let instructions = if length < 4 * LANES { pulp::Arch::Scalar } else { pulp::Arch::new() };
    instructions.dispatch(kernel)
}

/// Runs `kernel(n)`, compiled apart for the smallest n, where setting up a loop costs more than running it.
#[inline(always)]
pub fn unrolled<T>(n: usize, kernel: impl FnOnce(usize) -> T) -> T {
    match n {
        2 => kernel(2),
        3 => kernel(3),
        4 => kernel(4),
        _ => kernel(n),
    }
}

/// Runs `kernel`, compiled for the widest vector instructions that the CPU has.
#[inline(always)]
pub fn widest<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// The larger of two numbers, without the cost of `f64::max`'s rule for NaN: a NaN `b` is dropped.
#[inline(always)]
pub fn max(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The smaller of two numbers; a NaN `b` is dropped.
#[inline(always)]
pub fn min(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// Folds `term` of the `vectors`' entries with `join`, in independent lanes. The first vector sets the length.
#[inline(always)]
pub fn reduce<const K: usize>(
    vectors: [&[f64]; K],
    term: impl Fn([f64; K]) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let n = vectors[0].len();
    let vectors = vectors.map(|vector| &vector[..n]);
    let fold_from = |first: usize| (first..n).fold(0.0, |total, j| join(total, term(vectors.map(|vector| vector[j]))));
    if n < LANES {
        return fold_from(0);
    }
    vectorized(
        n,
        #[inline(always)]
        || {
            let (mut lanes, chunks) = ([0.0; LANES], vectors.map(|vector| vector.as_chunks::<LANES>().0));
            #[expect(clippy::needless_range_loop, reason = "the index is into each of the K vectors")]
            for chunk in 0..n / LANES {
                for lane in 0..LANES {
                    lanes[lane] = join(lanes[lane], term(std::array::from_fn(|k| chunks[k][chunk][lane])));
                }
            }
            lanes.into_iter().fold(fold_from(n - n % LANES), &join)
        },
    )
}

/// Several sums in one pass, each with the bits that [`reduce`] gives it.
#[inline(always)]
pub fn sums<const K: usize, const S: usize>(vectors: [&[f64]; K], terms: impl Fn([f64; K]) -> [f64; S]) -> [f64; S] {
    let n = vectors[0].len();
    let vectors = vectors.map(|vector| vector[..n].as_chunks::<LANES>());
    let mut totals = [0.0; S];
    for j in 0..n % LANES {
        let terms = terms(vectors.map(|(_, rest)| rest[j]));
        (0..S).for_each(|s| totals[s] += terms[s]);
    }
    if n < LANES {
        return totals;
    }
    vectorized(
        n,
        #[inline(always)]
        move || {
            let mut lanes = [[0.0; LANES]; S];
            for chunk in 0..n / LANES {
                #[expect(clippy::needless_range_loop, reason = "the index is into each of the S sums")]
                for lane in 0..LANES {
                    let terms = terms(std::array::from_fn(|k| vectors[k].0[chunk][lane]));
                    (0..S).for_each(|s| lanes[s][lane] += terms[s]);
                }
            }
            std::array::from_fn(|s| lanes[s].into_iter().fold(totals[s], |total, lane| total + lane))
        },
    )
}

/// The inner product of `x` and the first `x.len()` entries of `y`.
#[inline(always)]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    reduce([x, y], |[x, y]| x * y, |a, b| a + b)
}

#[inline]
pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

#[inline]
pub fn norm_inf(x: &[f64]) -> f64 {
    reduce([x], |[x]| x.abs(), max)
}

/// The largest magnitude among the `entries` that are marked to count; infinite if one of those is NaN.
#[inline(always)]
pub fn largest_marked(entries: impl ExactSizeIterator<Item = (f64, bool)>) -> f64 {
    // Magnitudes order as their bits do, with NaN last, and a maximum of integers vectorizes.
    let bits = vectorized(
        entries.len(),
        #[inline(always)]
        || entries.fold(0, |most, (value, counts)| most.max(value.abs().to_bits() as i64 & -i64::from(counts))),
    );
    f64::from_bits(bits.min(f64::INFINITY.to_bits() as i64) as u64)
}

/// The largest |x_i − y_i|.
#[inline]
pub fn distance_inf(x: &[f64], y: &[f64]) -> f64 {
    reduce([x, y], |[x, y]| (x - y).abs(), max)
}

#[inline]
pub fn all_finite(x: &[f64]) -> bool {
    reduce([x], |[x]| x * 0.0, |a, b| a + b) == 0.0
}

/// y += ax.
#[inline(always)]
pub fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    vectorized(
        x.len(),
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x),
    );
}

/// y += ax, and then y'z, in one pass.
#[inline(always)]
pub fn axpy_then_dot(a: f64, x: &[f64], y: &mut [f64], z: &[f64]) -> f64 {
    update_then_reduce(y, [x, z], move |y, [x, z]| (y + a * x, (y + a * x) * z), |a, b| a + b)
}

/// As [`update`], for a `term` that also gives a number to `join`.
#[inline(always)]
pub fn update_then_reduce<const K: usize>(
    own: &mut [f64],
    others: [&[f64]; K],
    term: impl Fn(f64, [f64; K]) -> (f64, f64),
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let n = own.len();
    let (others, (own, own_rest)) = (others.map(|other| other[..n].as_chunks::<LANES>()), own.as_chunks_mut::<LANES>());
    let mut rest = 0.0;
    for (j, own) in own_rest.iter_mut().enumerate() {
        let (next, part) = term(*own, others.map(|(_, rest)| rest[j]));
        (*own, rest) = (next, join(rest, part));
    }
    if own.is_empty() {
        return rest;
    }
    vectorized(
        n,
        #[inline(always)]
        move || {
            let mut lanes = [0.0; LANES];
            for (chunk, own) in own.iter_mut().enumerate() {
                let (mut next, given): (_, [[f64; LANES]; K]) = (*own, std::array::from_fn(|k| others[k].0[chunk]));
                for lane in 0..LANES {
                    let part;
                    (next[lane], part) = term(next[lane], std::array::from_fn(|k| given[k][lane]));
                    lanes[lane] = join(lanes[lane], part);
                }
                *own = next;
            }
            lanes.into_iter().fold(rest, join)
        },
    )
}

/// x *= a.
#[inline]
pub fn scale(a: f64, x: &mut [f64]) {
    update(x, [], move |x, []| x * a);
}

/// Replaces each entry of `own` by `term` of itself and of the `others`' entries.
#[inline(always)]
pub fn update<const K: usize>(own: &mut [f64], others: [&[f64]; K], term: impl Fn(f64, [f64; K]) -> f64) {
    vectorized(
        own.len(),
        #[inline(always)]
        move || {
            let others = others.map(|other| &other[..own.len()]);
            (0..own.len()).for_each(|j| own[j] = term(own[j], std::array::from_fn(|k| others[k][j])));
        },
    );
}

/// y = ax.
#[inline]
pub fn assign(a: f64, x: &[f64], y: &mut [f64]) {
    let length = x.len().min(y.len());
    update(&mut y[..length], [x], move |_, [x]| a * x);
}

/// `difference` = x − y.
#[inline]
pub fn subtract(x: &[f64], y: &[f64], difference: &mut [f64]) {
    update(difference, [x, y], |_, [x, y]| x - y);
}

/// Makes `vector` hold `length` copies of `value`, reusing its memory.
#[inline]
pub fn refill<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    vector.clear();
    vector.resize(length, value);
}

/// Makes `vector` hold `length` zeros. New memory is left untouched, so its pages cost nothing until a pass needs them.
pub fn zero(vector: &mut Vec<f64>, length: usize) {
    if vector.capacity() < length { *vector = vec![0.0; length] } else { refill(vector, length, 0.0) }
}

/// Empties `vector`, and sets memory aside for `length` entries, so that a later iteration need not allocate.
#[inline]
pub fn set_aside<T>(vector: &mut Vec<T>, length: usize) {
    vector.clear();
    vector.reserve_exact(length);
}

/// Takes the first `count` entries off `slice`.
#[inline(always)]
pub fn split_off<'a, T>(slice: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let first;
    (first, *slice) = std::mem::take(slice).split_at_mut(count);
    first
}

/// Makes `vector` a copy of `source`, reusing its memory.
#[inline]
pub fn copy<T: Clone>(source: &[T], vector: &mut Vec<T>) {
    vector.clear();
    vector.extend_from_slice(source);
}

/// The power of two nearest the geometric mean of the nonzero magnitudes; 0 if there are none.
#[inline(always)]
pub fn typical_magnitude(values: impl Iterator<Item = f64>) -> f64 {
    let exponents = values.map(|value| value.abs().to_bits() >> 52);
    let (sum, count) =
        exponents.fold((0, 0), |(sum, count), exponent| (sum + exponent, count + u64::from(exponent != 0)));
    (sum + count / 2).checked_div(count).map_or(0.0, |mean: u64| f64::from_bits(mean << 52))
}

/// The sum of the logarithms of `ratio` of the entries of `x` and `y`. Each logarithm is of a product of several.
#[inline(always)]
pub fn log_product(x: &[f64], y: &[f64], ratio: impl Fn(f64, f64) -> f64) -> f64 {
    const RATIOS_PER_LOGARITHM: usize = 16;
    let chunks = x.chunks(RATIOS_PER_LOGARITHM).zip(y.chunks(RATIOS_PER_LOGARITHM));
    chunks.map(|(x, y)| x.iter().zip(y).map(|(&x, &y)| ratio(x, y)).product::<f64>().ln()).sum()
}

/// Fills `x` with numbers spread over (−1, 1).
pub fn randomize(random: &mut fastrand::Rng, x: &mut [f64]) {
    x.fill_with(|| 2.0 * random.f64() - 1.0);
}

/// g'(to − from), which keeps its digits when the two are close.
#[inline]
pub fn change_along(g: &[f64], from: &[f64], to: &[f64]) -> f64 {
    reduce([g, to, from], |[g, to, from]| g * (to - from), |a, b| a + b)
}
