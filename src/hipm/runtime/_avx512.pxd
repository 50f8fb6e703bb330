# Vectors of 64 bytes, for code that runs only if `has_instructions()`.

cdef extern from *:
    """
    typedef double hipm_doubles __attribute__((vector_size(64), aligned(8), may_alias));
    typedef float hipm_floats __attribute__((vector_size(64), aligned(4), may_alias));
    #define hipm_times(vector, number) ((vector) * (__typeof__((vector)[0])) (number))
    #if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12
    #include <immintrin.h>
    #define HIPM_AVX512 __attribute__((target("arch=x86-64-v4")))
    #define hipm_has_avx512() (__builtin_cpu_supports("x86-64-v4") != 0)
    #define hipm_expand_doubles(to, lanes, from) (*(to) = _mm512_maskz_expandloadu_pd(lanes, from))
    #define hipm_expand_floats(to, lanes, from) (*(to) = _mm512_maskz_expandloadu_ps(lanes, from))
    #else
    #define HIPM_AVX512
    #define hipm_has_avx512() 0
    #define hipm_expand_doubles(to, lanes, from) abort()
    #define hipm_expand_floats(to, lanes, from) abort()
    #endif
    """
    # Arithmetic on these goes lane by lane.
    ctypedef double doubles "hipm_doubles"
    ctypedef float floats "hipm_floats"
    # A function declared `cdef kernel f(...)` returns nothing. An `inlined_kernel` one joins its caller.
    ctypedef void kernel "HIPM_AVX512 __attribute__((noinline, unused)) void"
    ctypedef void inlined_kernel "HIPM_AVX512 inline __attribute__((always_inline)) void"

    bint has_instructions "hipm_has_avx512"() noexcept nogil
    # Consecutive entries go to the lanes whose bits are set, and zeros to the others.
    void expand_doubles "hipm_expand_doubles"(doubles* to, unsigned lanes, double* entries) noexcept nogil
    void expand_floats "hipm_expand_floats"(floats* to, unsigned lanes, float* entries) noexcept nogil
    double times "hipm_times"(double vector, double number) noexcept nogil  # for either kind of vector
