//! Waiting longer and longer before trying again what has failed.

#[derive(Default)]
pub struct Backoff {
    /// Turns still to skip.
    left: u32,
    /// Turns that the next failure costs.
    next: u32,
}

impl Backoff {
    /// Uses up a turn, and says whether it is one to skip.
    pub fn skips(&mut self) -> bool {
        let skips = self.left > 0;
        self.left -= u32::from(skips);
        skips
    }

    /// Waits 0, 1, 3, … turns after failures in a row, and at most `most`.
    pub fn fail(&mut self, most: u32) {
        (self.left, self.next) = (self.next, (2 * self.next + 1).min(most));
    }

    /// The same, but already the first failure waits a turn.
    pub fn fail_at_once(&mut self, most: u32) {
        self.fail(most);
        self.left = self.next;
    }

    pub fn has_failed(&self) -> bool {
        self.next > 0
    }
}
