//! Runs work on the widest octet that the processor has.

use super::{Octet, Plain};

/// Work that is written once for every octet. [`widest!`](crate::widest) makes one of a function.
pub trait Kernel: Sized {
    /// What it gives.
    type Output;

    /// Does it on one octet.
    fn run<V: Octet>(self) -> Self::Output;

    /// Does it on the widest.
    #[inline]
    #[allow(unsafe_code)]
    fn run_widest(self) -> Self::Output {
        #[cfg(target_arch = "x86_64")]
        if super::Width::chosen() >= super::Width::Avx2 {
            // SAFETY: a width is chosen only if the processor has it.
            return unsafe { super::avx2::run(self) };
        }
        run_plain(self)
    }
}

#[inline(never)]
fn run_plain<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Plain>()
}

/// Defines a function whose body is generic over an [`Octet`], and which runs the widest.
#[macro_export]
macro_rules! widest {
    (
        $(#[$meta:meta])*
        $visibility:vis fn $name:ident<$v:ident>($($arg:ident: $kind:ty),* $(,)?) -> $output:ty
        $body:block
    ) => {
        $(#[$meta])*
        $visibility fn $name($($arg: $kind),*) -> $output {
            struct Call<T>(T);

            impl $crate::simd::Kernel for Call<($($kind,)*)> {
                type Output = $output;

                #[inline(always)]
                fn run<$v: $crate::simd::Octet>(self) -> $output {
                    let ($($arg,)*) = self.0;
                    $body
                }
            }
            $crate::simd::Kernel::run_widest(Call(($($arg,)*)))
        }
    };
}
