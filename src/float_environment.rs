//! The caller's floating-point environment: its traps, rounding, flushing of subnormals and exception flags.
//!
//! npasa computes with infinities and NaNs, so it runs in the default environment. Callbacks run in the caller's,
//! and a call leaves that as it was found, flags included.

use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};

/// Who called. A solve from C passes through both interfaces, and each has callbacks of its own.
#[derive(Clone, Copy)]
pub(crate) enum Caller {
    Rust,
    #[cfg(feature = "c-api")]
    C,
}

thread_local! {
    /// For each kind of caller, the environment that is set aside while npasa runs, unless it is the default.
    static SET_ASIDE: [Cell<Option<Environment>>; 2] = const { [Cell::new(None), Cell::new(None)] };
}

/// Until some thread sets one aside, callbacks need not look.
static EVER_SET_ASIDE: AtomicBool = AtomicBool::new(false);

impl Caller {
    /// Runs `body`, which this caller asked for, in the default environment.
    #[inline(always)]
    pub fn serve<T>(self, body: impl FnOnce() -> T) -> T {
        let _visit = Visit::begin(self);
        // The compiler may otherwise move arithmetic past the change of environment.
        black_box(body())
    }

    /// From within [`Self::serve`], runs a `callback` of this caller in the caller's environment.
    #[inline(always)]
    pub fn call_back<T>(self, callback: impl FnOnce() -> T) -> T {
        if EVER_SET_ASIDE.load(Ordering::Relaxed) { self.call_back_apart(callback) } else { callback() }
    }

    #[cold]
    #[inline(never)]
    fn call_back_apart<T>(self, callback: impl FnOnce() -> T) -> T {
        let _absence = self.set_aside(None).map(|environment| {
            environment.enter();
            Absence { caller: self, environment }
        });
        black_box(black_box(callback)())
    }

    fn set_aside(self, environment: Option<Environment>) -> Option<Environment> {
        SET_ASIDE.with(|slots| slots[self as usize].replace(environment))
    }
}

/// A call of npasa. Its end, by a panic too, brings back the caller's environment.
struct Visit {
    caller: Caller,
    found: Environment,
}

impl Visit {
    #[inline(always)]
    fn begin(caller: Caller) -> Self {
        let found = Environment::current();
        if !found.is_default() {
            EVER_SET_ASIDE.store(true, Ordering::Relaxed);
            caller.set_aside(Some(found));
            Environment::DEFAULT.enter();
        }
        Self { caller, found }
    }
}

impl Drop for Visit {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.found.is_default() {
            self.caller.set_aside(None);
        }
        self.found.enter();
    }
}

/// A callback in an environment other than the default. It may call npasa again.
struct Absence {
    caller: Caller,
    environment: Environment,
}

impl Drop for Absence {
    fn drop(&mut self) {
        Environment::DEFAULT.enter();
        self.caller.set_aside(Some(self.environment));
    }
}

use registers::Environment;

#[cfg(target_arch = "x86_64")]
mod registers {
    use std::arch::asm;

    /// MXCSR. Rust does not use the x87 unit here.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Environment(u32);

    impl Environment {
        pub const DEFAULT: Self = Self(0x1f80);
        /// Rounds upwards, and traps invalid operations, division by zero and overflow.
        #[cfg(test)]
        pub const STRICT: Self = Self(0x5900);

        #[inline(always)]
        pub fn current() -> Self {
            let mut word = 0;
            // SAFETY: this writes four bytes to `word`.
            unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
            Self(word)
        }

        #[inline(always)]
        pub fn enter(self) {
            // SAFETY: the word is the default or was read from the register, so no reserved bit is set.
            unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.0, options(nostack)) };
        }

        #[inline(always)]
        pub fn is_default(self) -> bool {
            const FLAGS: u32 = 0x3f;
            self.0 & !FLAGS == Self::DEFAULT.0
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    use std::arch::asm;

    /// FPCR and FPSR.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Environment(u64, u64);

    impl Environment {
        pub const DEFAULT: Self = Self(0, 0);
        /// Rounds upwards.
        #[cfg(test)]
        pub const STRICT: Self = Self(1 << 22, 0);

        #[inline(always)]
        pub fn current() -> Self {
            let (control, status);
            // SAFETY: any program may read these registers.
            unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status, options(nostack)) };
            Self(control, status)
        }

        #[inline(always)]
        pub fn enter(self) {
            // Writing either register drains the pipeline, so only a change is written.
            if self != Self::current() {
                // SAFETY: the words are the default or were read from the registers.
                unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.0, in(reg) self.1, options(nostack)) };
            }
        }

        #[inline(always)]
        pub fn is_default(self) -> bool {
            self.0 == Self::DEFAULT.0
        }
    }
}

/// Elsewhere npasa runs in the caller's environment.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    #[derive(Clone, Copy)]
    pub struct Environment;

    impl Environment {
        pub const DEFAULT: Self = Self;

        pub fn current() -> Self {
            Self
        }

        pub fn enter(self) {}

        pub fn is_default(self) -> bool {
            true
        }
    }
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::{Problem, Solver, Status};

    fn rounds_upwards() -> bool {
        black_box(1.0) + black_box(1e-30) > 1.0
    }

    #[test]
    fn closures_run_in_the_callers_environment_and_a_panic_restores_it() {
        let mut problem = Problem::new(1).unwrap();
        problem.set_value_and_gradient(|x, g| {
            assert!(rounds_upwards());
            g[0] = x[0] - 1.0;
            Ok(0.5 * g[0] * g[0])
        });
        let mut solver = Solver::new();
        Environment::STRICT.enter();
        assert!(!Caller::Rust.serve(rounds_upwards));
        assert_eq!(solver.solve(&problem, &mut [3.0]), Ok(Status::Optimal));
        solver.on_poll(
            || if rounds_upwards() { std::panic::resume_unwind(Box::new(())) } else { ControlFlow::Break(()) },
        );
        let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solver.solve(&problem, &mut [3.0])));
        assert!(panic.is_err() && rounds_upwards());
        Environment::DEFAULT.enter();
    }
}
