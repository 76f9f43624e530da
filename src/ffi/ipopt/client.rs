//! The client's callbacks, called by IPOPT's conventions.
//!
//! IPOPT's boolean was a 4-byte `int` before 3.14, and clients use both. So a flag goes out as a 32-bit
//! 0 or 1, and only the low byte of one that comes in is read.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use super::code::{Code, Failure};
use super::report::Progress;
use crate::ffi::drop_in::{fail, filled, reserve};
use crate::float_environment::Caller;
use crate::{Evaluation, Refusal};

pub type FlagOut = c_int;
pub type FlagIn = u8;
type Reals = *mut f64;
type Indices = *mut c_int;
type User = *mut c_void;

/// f or its gradient.
pub type ObjectiveFn = unsafe extern "C" fn(c_int, Reals, FlagOut, Reals, User) -> FlagIn;
pub type RowsFn = unsafe extern "C" fn(c_int, Reals, FlagOut, c_int, Reals, User) -> FlagIn;
pub type JacobianFn =
    unsafe extern "C" fn(c_int, Reals, FlagOut, c_int, c_int, Indices, Indices, Reals, User) -> FlagIn;
#[rustfmt::skip]
pub type HessianFn =
    unsafe extern "C" fn(c_int, Reals, FlagOut, f64, c_int, Reals, FlagOut, c_int, Indices, Indices, Reals, User) -> FlagIn;
pub type IntermediateFn =
    unsafe extern "C" fn(c_int, c_int, f64, f64, f64, f64, f64, f64, f64, f64, c_int, User) -> FlagIn;
pub type LogFn = unsafe extern "C" fn(c_int, *const c_char, User);

/// The sizes and functions that `CreateIpoptProblem` was given. No size is negative.
#[derive(Clone, Copy)]
pub struct Definition {
    pub n: c_int,
    pub m: c_int,
    pub nele_jac: c_int,
    pub nele_hess: c_int,
    pub index_style: c_int,
    pub eval_f: ObjectiveFn,
    pub eval_grad_f: ObjectiveFn,
    pub eval_g: Option<RowsFn>,
    pub eval_jac_g: Option<JacobianFn>,
    pub eval_h: Option<HessianFn>,
    pub intermediate: Option<IntermediateFn>,
    /// Another place for the log, and the highest print level that it takes.
    pub log: Option<(LogFn, i64)>,
}

/// The positions of a matrix's entries, in range and counted from zero.
#[derive(Default)]
pub struct Pattern {
    pub rows: Vec<c_int>,
    pub columns: Vec<c_int>,
}

impl Pattern {
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().zip(&self.columns).map(|(&i, &j)| (i as usize, j as usize))
    }
}

/// How many times each function was asked for values, samples included.
#[derive(Debug, Clone, Copy, Default)]
pub struct Calls {
    pub value: u64,
    pub gradient: u64,
    pub rows: u64,
    pub jacobian: u64,
    pub hessian: u64,
}

/// The latest values of g or of its Jacobian, which serve the solver, the tests of linearity and the log alike.
struct Latest {
    values: Vec<f64>,
    /// The stamp of the x at which they hold.
    stamp: Option<u64>,
}

/// What the callbacks were last given, and what they last gave.
struct State {
    /// A copy, since the callbacks' x is not `const`.
    x: Vec<f64>,
    /// How many times x has changed.
    stamp: u64,
    /// Whether f or g has been told that this x is new.
    announced: bool,
    /// It has an entry even without rows, so that its pointer is a real one.
    lambda: Vec<f64>,
    g: Latest,
    jacobian: Latest,
    calls: Calls,
    /// Whether `eval_h` has ever given values.
    has_hessian: bool,
}

impl State {
    /// Takes `x` for the next call, and returns its `new_x`. f and g pass `announce`.
    fn move_to(&mut self, x: &[f64], announce: bool) -> FlagOut {
        let new_x = !same_bits(&self.x, x);
        if new_x {
            x.clone_into(&mut self.x);
            (self.stamp, self.announced) = (self.stamp + 1, announce);
        }
        new_x.into()
    }
}

/// The callbacks of one solve. Each method takes slices of the sizes in the definition.
pub struct Client<'a> {
    pub definition: Definition,
    user: User,
    /// Set by `NpasaIpoptStop`.
    stop: &'a AtomicBool,
    state: Mutex<State>,
}

// SAFETY: the solver makes every callback on the thread that called `IpoptSolve`.
unsafe impl Sync for Client<'_> {}

impl<'a> Client<'a> {
    /// # Safety
    /// The definition's functions must be callable with `user` for as long as the client lives.
    pub unsafe fn new(definition: Definition, user: User, stop: &'a AtomicBool) -> Result<Self, Failure> {
        let latest = |count: c_int| filled(0.0, count as usize).map(|values| Latest { values, stamp: None });
        let mut state = State {
            x: Vec::new(),
            stamp: 0,
            announced: false,
            lambda: filled(0.0, definition.m.max(1) as usize)?,
            g: latest(definition.m)?,
            jacobian: latest(definition.nele_jac)?,
            calls: Calls::default(),
            has_hessian: false,
        };
        reserve(&mut state.x, definition.n as usize)?;
        Ok(Self { definition, user, stop, state: Mutex::new(state) })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        super::lock(&self.state)
    }

    pub fn calls(&self) -> Calls {
        self.state().calls
    }

    pub fn has_refused_every_hessian(&self) -> bool {
        let state = self.state();
        state.calls.hessian > 0 && !state.has_hessian
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Makes `call`, unless the client has asked to stop.
    fn evaluate(&self, call: impl FnOnce() -> FlagIn) -> Evaluation {
        let has_value = !self.is_stopped() && Caller::C.call_back(call) != 0;
        match has_value {
            _ if self.is_stopped() => Err(Refusal::Stop),
            true => Ok(()),
            false => Err(Refusal::Undefined),
        }
    }

    pub fn value(&self, x: &[f64]) -> Evaluation<f64> {
        let (Definition { n, eval_f, .. }, at) = (self.definition, &mut *self.state());
        // A cyipopt callback that raises returns true and writes nothing.
        let (mut f, new_x) = (f64::NAN, at.move_to(x, true));
        at.calls.value += 1;
        self.evaluate(|| unsafe { eval_f(n, at.x.as_mut_ptr(), new_x, &raw mut f, self.user) })?;
        Ok(f)
    }

    pub fn gradient(&self, x: &[f64], gradient: &mut [f64]) -> Evaluation {
        let (Definition { n, eval_grad_f, .. }, at) = (self.definition, &mut *self.state());
        let new_x = at.move_to(x, false);
        at.calls.gradient += 1;
        self.evaluate(|| unsafe { eval_grad_f(n, at.x.as_mut_ptr(), new_x, gradient.as_mut_ptr(), self.user) })
    }

    /// Lets `read` see g at `x`.
    pub fn rows<T>(&self, x: &[f64], read: impl FnOnce(&[f64]) -> T) -> Evaluation<T> {
        let (Definition { n, m, eval_g, .. }, at) = (self.definition, &mut *self.state());
        if let Some(eval_g) = eval_g.filter(|_| m > 0) {
            let new_x = at.move_to(x, true);
            if at.g.stamp.take() != Some(at.stamp) {
                at.calls.rows += 1;
                let out = at.g.values.as_mut_ptr();
                self.evaluate(|| unsafe { eval_g(n, at.x.as_mut_ptr(), new_x, m, out, self.user) })?;
            }
            at.g.stamp = Some(at.stamp);
        }
        Ok(read(&at.g.values))
    }

    /// Lets `read` see the Jacobian's entries at `x`.
    pub fn jacobian<T>(&self, x: &[f64], read: impl FnOnce(&[f64]) -> T) -> Evaluation<T> {
        let (Definition { n, m, nele_jac, eval_jac_g, .. }, at) = (self.definition, &mut *self.state());
        if let Some(eval_jac_g) = eval_jac_g.filter(|_| m > 0) {
            let new_x = at.move_to(x, false);
            if at.jacobian.stamp.take() != Some(at.stamp) {
                at.calls.jacobian += 1;
                let (x, out) = (at.x.as_mut_ptr(), at.jacobian.values.as_mut_ptr());
                self.evaluate(|| unsafe {
                    eval_jac_g(n, x, new_x, m, nele_jac, null_mut(), null_mut(), out, self.user)
                })?;
            }
            at.jacobian.stamp = Some(at.stamp);
        }
        Ok(read(&at.jacobian.values))
    }

    /// The Hessian of `weight` f + w'g, where `rows` says whose multipliers `w` has. The others are 0.
    pub fn hessian(&self, x: &[f64], weight: f64, rows: &[u32], w: &[f64], values: &mut [f64]) -> Evaluation {
        let (Definition { n, m, nele_hess, eval_h, .. }, at) = (self.definition, &mut *self.state());
        let (eval_h, new_x) = (eval_h.ok_or(Refusal::Undefined)?, at.move_to(x, false));
        let (mut given, mut new_lambda) = (rows.iter().zip(w).peekable(), at.calls.hessian == 0);
        for (i, lambda) in at.lambda.iter_mut().enumerate() {
            let w = given.next_if(|&(&row, _)| row as usize == i).map_or(0.0, |(_, &w)| w);
            new_lambda |= std::mem::replace(lambda, w).to_bits() != w.to_bits();
        }
        at.calls.hessian += 1;
        let (x, lambda, out, none) = (at.x.as_mut_ptr(), at.lambda.as_mut_ptr(), values.as_mut_ptr(), null_mut());
        self.evaluate(|| unsafe {
            eval_h(n, x, new_x, weight, m, lambda, new_lambda.into(), nele_hess, none, none, out, self.user)
        })?;
        at.has_hessian = true;
        Ok(())
    }

    /// Has f or g announce `x` as new, unless one just has. Ipopt.jl shows as the iterate the last x that was
    /// so announced.
    pub fn announce(&self, x: &[f64]) {
        let mut state = self.state();
        if state.announced && same_bits(&state.x, x) {
            return;
        }
        state.x.clear();
        drop(state);
        // The values are known already, so it does not matter whether the call has any.
        let _ = if self.definition.m > 0 { self.rows(x, |_| ()) } else { self.value(x).map(drop) };
    }

    /// Calls the intermediate callback, and says whether to go on.
    pub fn intermediate(&self, progress: &Progress) -> bool {
        let Progress { f, violation, error, mu, step_norm, shift, step_length: alpha, .. } = *progress;
        let [iteration, trials] =
            [progress.iteration, progress.trials].map(|count| count.try_into().unwrap_or(c_int::MAX));
        let mode = progress.is_elastic.into();
        self.definition.intermediate.is_none_or(|callback| {
            let call = || unsafe {
                callback(mode, iteration, f, violation, error, mu, step_norm, shift, alpha, alpha, trials, self.user)
            };
            self.evaluate(call).is_ok()
        })
    }

    /// Whether the log callback takes text of this print `level`.
    pub fn logs(&self, level: i64) -> bool {
        self.definition.log.is_some_and(|(_, highest)| level <= highest)
    }

    pub fn log(&self, level: i64, text: &str) {
        if let Some((log, _)) = self.definition.log.filter(|_| self.logs(level))
            && let Ok(text) = CString::new(text)
        {
            Caller::C.call_back(|| unsafe { log(level as c_int, text.as_ptr(), self.user) });
        }
    }

    pub fn jacobian_pattern(&self) -> Result<Pattern, Failure> {
        let Definition { n, m, nele_jac, eval_jac_g, .. } = self.definition;
        let pattern = self.pattern("Jacobian", nele_jac, m, |rows, columns| {
            eval_jac_g
                .map_or(0, |eval| unsafe { eval(n, null_mut(), 0, m, nele_jac, rows, columns, null_mut(), self.user) })
        })?;
        pattern.map_or_else(|| fail!(Code::Unrecoverable, "eval_jac_g returned false when asked for its pattern"), Ok)
    }

    /// The Hessian's pattern, mirrored into the lower triangle; `None` if the client has none.
    pub fn hessian_pattern(&self) -> Result<Option<Pattern>, Failure> {
        let Definition { n, m, nele_hess, eval_h: Some(eval_h), .. } = self.definition else { return Ok(None) };
        // IPOPT passes multipliers to this call too, and some clients wrap them before they look at `values`.
        let lambda = self.state().lambda.as_mut_ptr();
        let mut pattern = self.pattern("Hessian", nele_hess, n, |rows, columns| unsafe {
            eval_h(n, null_mut(), 0, 0.0, m, lambda, 0, nele_hess, rows, columns, null_mut(), self.user)
        })?;
        for (i, j) in pattern.iter_mut().flat_map(|pattern| pattern.rows.iter_mut().zip(&mut pattern.columns)) {
            (*i, *j) = (*i.max(j), *i.min(j));
        }
        Ok(pattern)
    }

    fn pattern(
        &self,
        matrix: &str,
        count: c_int,
        height: c_int,
        ask: impl FnOnce(Indices, Indices) -> FlagIn,
    ) -> Result<Option<Pattern>, Failure> {
        let Definition { n, index_style: base, .. } = self.definition;
        let (mut rows, mut columns) = (filled(0, count as usize)?, filled(0, count as usize)?);
        if self.evaluate(|| ask(rows.as_mut_ptr(), columns.as_mut_ptr())).is_err() {
            return Ok(None);
        }
        for (name, indices, size) in [("iRow", &mut rows, height), ("jCol", &mut columns, n)] {
            let last = size + base - 1;
            if let Some(at) = indices.iter().position(|index| !(base..=last).contains(index)) {
                return fail!(
                    Code::InvalidProblem,
                    "the {matrix}'s {name}[{}] = {} is out of range: with index_style {base} it runs from {base} to {last}",
                    at + base as usize,
                    indices[at]
                );
            }
            indices.iter_mut().for_each(|index| *index -= base);
        }
        Ok(Some(Pattern { rows, columns }))
    }
}

pub fn same_bits(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.to_bits() == b.to_bits())
}
