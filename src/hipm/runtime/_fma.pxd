# The processor's own fused multiply-add. Without one, a C library's `fma` is slow, and MinGW's is inexact.

cdef extern from *:
    """
    #if defined(__aarch64__)
    #define hipm_has_fma() 1
    #define hipm_fused(a, b, c) __builtin_fma(a, b, -(c))
    #elif defined(__x86_64__)
    #define hipm_has_fma() (__builtin_cpu_supports("fma") != 0)
    static inline double hipm_fused(double a, double b, double c) {
        __asm__ volatile("vfmsub231sd %2, %1, %0" : "+x"(c) : "x"(a), "x"(b));
        return c;
    }
    #else
    #define hipm_has_fma() 0
    #define hipm_fused(a, b, c) (abort(), 0.0)
    #endif
    """
    bint has_fma "hipm_has_fma"() noexcept nogil
    # a·b − c with one rounding. Only if `has_fma()`.
    double fused_multiply_subtract "hipm_fused"(double a, double b, double c) noexcept nogil
