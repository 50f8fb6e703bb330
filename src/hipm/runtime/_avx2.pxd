# What `_avx512.pxd` has, for vectors of 32 bytes.

cdef extern from *:
    """
    typedef double hipm_doubles __attribute__((vector_size(32), aligned(8), may_alias));
    typedef float hipm_floats __attribute__((vector_size(32), aligned(4), may_alias));
    #define hipm_times(vector, number) ((vector) * (__typeof__((vector)[0])) (number))
    #if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12
    #include <immintrin.h>
    #define HIPM_AVX2 __attribute__((target("arch=x86-64-v3")))
    #define hipm_has_avx2() (__builtin_cpu_supports("x86-64-v3") != 0)
    /* AVX2 cannot expand. So as many words are loaded as there are bits, and each lane takes the word whose
       place is the count of the bits below its own. One without a bit takes the last, which is zero. */
    typedef int hipm_words __attribute__((vector_size(32)));
    static HIPM_AVX2 inline __attribute__((always_inline)) void hipm_expand(void* to, int bits, void* from) {
        const hipm_words lane = {0, 1, 2, 3, 4, 5, 6, 7}, own = 1 << lane;
        hipm_words below = bits & (own - 1);
        below -= (below >> 1) & 0x55;
        below = (below & 0x33) + ((below >> 2) & 0x33);
        __m256 loaded = _mm256_maskload_ps(from, (__m256i) (lane < __builtin_popcount(bits)));
        hipm_words place = (below + (below >> 4)) | ((bits & own) == 0);
        *(hipm_floats*) to = _mm256_permutevar8x32_ps(loaded, (__m256i) place);
    }
    #define hipm_each_twice(bits) (3 * ((bits & 1) + 2 * (bits & 2) + 4 * (bits & 4) + 8 * (bits & 8)))
    #define hipm_expand_doubles(to, lanes, from) hipm_expand(to, hipm_each_twice((lanes)), from)
    #else
    #define HIPM_AVX2
    #define hipm_has_avx2() 0
    #define hipm_expand_doubles(to, lanes, from) abort()
    #define hipm_expand(to, lanes, from) abort()
    #endif
    """
    ctypedef double doubles "hipm_doubles"
    ctypedef float floats "hipm_floats"
    ctypedef void kernel "HIPM_AVX2 __attribute__((noinline, unused)) void"
    ctypedef void inlined_kernel "HIPM_AVX2 inline __attribute__((always_inline)) void"

    bint has_instructions "hipm_has_avx2"() noexcept nogil
    void expand_doubles "hipm_expand_doubles"(doubles* to, unsigned lanes, double* entries) noexcept nogil
    void expand_floats "hipm_expand"(floats* to, unsigned lanes, float* entries) noexcept nogil
    double times "hipm_times"(double vector, double number) noexcept nogil
