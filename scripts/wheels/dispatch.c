/* The entry of a module that holds a copy of itself for each level of x86-64.

   Windows's loader cannot choose among the clones of a function, as glibc's does for those that are
   declared `vectorized`. So modules.py compiles the whole of such a module three times. */

void* hipm_init_x86_64(void);
void* hipm_init_x86_64_v3(void);
void* hipm_init_x86_64_v4(void);

__declspec(dllexport) void* HIPM_ENTRY(void) {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("x86-64-v4"))
        return hipm_init_x86_64_v4();
    if (__builtin_cpu_supports("x86-64-v3"))
        return hipm_init_x86_64_v3();
    return hipm_init_x86_64();
}
