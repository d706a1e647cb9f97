//! A stack whose older versions stay valid, for scopes and environments.

use std::sync::Arc;

pub struct List<T>(Option<Arc<(T, List<T>)>>);

impl<T> List<T> {
    pub fn with(&self, top: T) -> Self {
        Self(Some(Arc::new((top, self.clone()))))
    }

    pub fn push(&mut self, top: T) {
        *self = self.with(top);
    }

    /// The newest first.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref()).map(|(top, _)| top)
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(None)
    }
}

/// Closures can chain environments to any depth.
impl<T> Drop for List<T> {
    fn drop(&mut self) {
        if let Some(cell) = self.0.take().and_then(Arc::into_inner) {
            crate::with_stack(|| drop(cell));
        }
    }
}
