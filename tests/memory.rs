//! What a solve asks of the allocator. This is a binary of its own because it replaces the allocator.

#[path = "../examples/models/mod.rs"]
mod models;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::ControlFlow;

use models::{Mode, Model, Planted, Separable};
use npasa::{Phase, Status};

// Each test has its own thread, and a solve stays on its caller's.
thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    static LIVE_BYTES: Cell<isize> = const { Cell::new(0) };
    static PEAK_BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: the system's allocator does the work, and the counters themselves never allocate.
// The default `realloc` and `alloc_zeroed` go through these two methods.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LIVE_BYTES.set(LIVE_BYTES.get() + layout.size() as isize);
        PEAK_BYTES.set(PEAK_BYTES.get().max(LIVE_BYTES.get()));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.set(LIVE_BYTES.get() - layout.size() as isize);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations of each iteration of the last kind on the last face, but for the first, which may set them up.
fn allocations_on_the_last_face(model: &Model, mode: Mode) -> Vec<u64> {
    const MOST_ITERATIONS: i32 = 10_000;
    let mut steps = Vec::with_capacity(MOST_ITERATIONS as usize + 1);
    let mut solver = mode.solver().unwrap();
    solver.set("max_iterations", MOST_ITERATIONS).unwrap();
    solver.set("tolerance", 1e-8).unwrap();
    if mode == Mode::Hessian {
        solver.set("method", "newton").unwrap();
    }
    solver.on_iteration(|iterate| {
        steps.push((iterate.phase, (iterate.active, iterate.kind), ALLOCATIONS.get()));
        ControlFlow::Continue(())
    });
    let status = solver.solve(&model.problem(mode).unwrap(), &mut model.start.clone()).unwrap();
    drop(solver);
    assert_eq!(status, Status::Optimal, "{mode:?}");
    let last_face = steps[steps.len() - 1].1;
    let settled = steps.iter().rev().take_while(|step| (step.0, step.1) == (Phase::Newton, last_face)).count();
    steps[steps.len() - settled..].windows(2).map(|pair| pair[1].2 - pair[0].2).collect()
}

#[test]
fn an_iteration_on_a_settled_face_allocates_nothing() {
    let mut failures = Vec::new();
    for blocks in [1, 100] {
        let planted = Planted::strict(blocks);
        let with_rows = planted.model.clone().starting_at(&planted.start(0, 3.0));
        // Newton's method comes down an exponential by about 1 a step, long after the face is found.
        let f = Separable(|j, t: f64| {
            let steep = (1 + j % 7) as f64 * t.exp();
            [steep - t, steep - 1.0, steep]
        });
        let bounds_only = Model::new(f, &vec![8.0; 10 * blocks]).bound(1.0, 0, 9.0);
        let with_equation = bounds_only.clone().sparse_row(0.0, [(1, 1.0), (2, -1.0)], 0.0);
        for (name, model) in [("rows", with_rows), ("bounds", bounds_only), ("equation", with_equation)] {
            for mode in [Mode::Hessian, Mode::Cg, Mode::Gradient] {
                let allocations = allocations_on_the_last_face(&model, mode);
                if allocations.len() < 2 || allocations.iter().any(|&count| count > 0) {
                    failures.push(format!("{name}, n = {}, {mode:?}: {allocations:?}", model.n()));
                }
            }
        }
    }
    assert!(failures.is_empty(), "allocations by iteration, of which there must be two:\n{}", failures.join("\n"));
}

#[test]
fn u20_a_dense_hessian_by_products_needs_little_memory() {
    for has_dense_row in [false, true] {
        let model = models::dense_hessian(has_dense_row);
        let problem = model.problem(Mode::Products).unwrap();
        let status = npasa::Solver::new().solve(&problem, &mut model.start.clone());
        assert_eq!(status, Ok(Status::Optimal));
        assert!((1 << 20..300_000_000).contains(&PEAK_BYTES.get()), "{} bytes", PEAK_BYTES.get());
    }
}
