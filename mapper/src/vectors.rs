//! Running inner loops with the wider instructions of the processor at hand. Results are the same either way.

/// Runs `work`, compiled for AVX2 and the bit instructions of its generation if this processor has them. That holds for all that is
/// inlined into it, so `work` and what it calls are marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn widely<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::is_x86_feature_detected as has;

        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn wide<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        if has!("avx2") & has!("bmi1") & has!("bmi2") & has!("lzcnt") & has!("popcnt") {
            #[allow(unsafe_code)]
            // SAFETY: the processor has every feature that `wide` is compiled for.
            return unsafe { wide(work) };
        }
    }
    plain(work)
}

#[inline(never)]
fn plain<R>(work: impl FnOnce() -> R) -> R {
    work()
}
