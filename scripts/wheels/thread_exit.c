/* The end of a thread in GCC's OpenMP runtime on Windows.

   GCC emulates thread-local variables there, and frees them before winpthreads would call the destructor
   that dismisses the thread's team, which reads them. So DllMain does both, in the right order. At the end
   of the process it does neither: by then Windows has killed the team that the destructor would wait for. */

#include <windows.h>

void gomp_free_thread(void* unused);

static DWORD variables_key;
static void (*free_variables)(void* variables);
static __thread int needs_destructor;

int __wrap___mingwthr_key_dtor(DWORD key, void (*destructor)(void*)) {
    variables_key = key;
    __atomic_store_n(&free_variables, destructor, __ATOMIC_RELEASE);
    return 0;
}

/* OpenMP sets a key only to ask for its destructor. */
int __wrap_pthread_setspecific(unsigned key, const void* value) {
    needs_destructor = 1;
    return 0;
}

BOOL WINAPI DllMain(HINSTANCE library, DWORD reason, void* reserved) {
    if (reason != DLL_THREAD_DETACH || !__atomic_load_n(&free_variables, __ATOMIC_ACQUIRE))
        return TRUE;
    if (TlsGetValue(variables_key)) {
        if (needs_destructor)
            gomp_free_thread(NULL);
        free_variables(TlsGetValue(variables_key));
        TlsSetValue(variables_key, NULL);
    }
    return TRUE;
}
