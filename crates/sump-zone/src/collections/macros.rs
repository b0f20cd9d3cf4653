//! The trait implementations that are the same for every container.

/// Defines an iterator that wraps another, whose type stays private, with the traits listed.
macro_rules! iterator {
    (
        $(#[$attribute:meta])*
        $name:ident<$a:lifetime, $($param:ident),*>($inner:ty) -> $item:ty, $convert:expr;
        $($traits:ident),*
    ) => {
        $(#[$attribute])*
        #[must_use]
        pub struct $name<$a, $($param),*>($inner);

        impl<$a, $($param),*> Iterator for $name<$a, $($param),*> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($convert)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$a, $($param),*> core::iter::FusedIterator for $name<$a, $($param),*> {}

        iterator!(@[$($traits)*] $name<$a, $($param),*>, $convert);
    };
    (@[] $($done:tt)*) => {};
    (@[ExactSizeIterator $($rest:ident)*] $name:ident<$a:lifetime, $($param:ident),*>, $convert:expr) => {
        impl<$a, $($param),*> ExactSizeIterator for $name<$a, $($param),*> {}

        iterator!(@[$($rest)*] $name<$a, $($param),*>, $convert);
    };
    (@[DoubleEndedIterator] $name:ident<$a:lifetime, $($param:ident),*>, $convert:expr) => {
        impl<$a, $($param),*> DoubleEndedIterator for $name<$a, $($param),*> {
            #[inline]
            fn next_back(&mut self) -> Option<Self::Item> {
                self.0.next_back().map($convert)
            }
        }
    };
}
pub(super) use iterator;

/// Implements `Extend` and `Clone` by their `try_` twins.
macro_rules! panicking_traits {
    ($container:ty, $item:ty, [$($param:tt)*], clone where $($bounds:tt)*) => {
        impl<$($param)*> Extend<$item> for $container {
            #[inline]
            #[track_caller]
            fn extend<I: IntoIterator<Item = $item>>(&mut self, items: I) {
                $crate::error::OrPanic::or_panic(self.try_extend(items));
            }
        }

        /// The copy is in the same zone.
        impl<$($param)*> Clone for $container where $($bounds)* {
            #[track_caller]
            fn clone(&self) -> Self {
                $crate::error::OrPanic::or_panic(self.try_clone())
            }
        }
    };
}
pub(super) use panicking_traits;

/// Implements `IntoIterator` for a reference to a container, by one of its methods.
macro_rules! into_iterator {
    ([$($param:tt)*] $reference:ty, $method:ident -> $iterator:ty) => {
        impl<$($param)*> IntoIterator for $reference {
            type Item = <$iterator as Iterator>::Item;
            type IntoIter = $iterator;

            #[inline]
            fn into_iter(self) -> $iterator {
                self.$method()
            }
        }
    };
}
pub(super) use into_iterator;
