# Keep the hands of the system's METIS off SIGTERM.
#
# METIS reports its own errors by raising SIGABRT and SIGTERM, with handlers that jump back to its entry.
# It sets them for the whole process, so a real SIGTERM is swallowed, or jumps into another thread's stack.
# It has no switch for this, and no mask or later repair is free of a race. So its two imports from the
# C library, `signal` and `raise`, are pointed at the functions below, which leave SIGTERM alone.

cdef extern from *:
    """
    #if defined(__linux__) && defined(__LP64__) && !HIPM_BUNDLED_CHOLMOD
    #include <dlfcn.h>
    #include <link.h>
    #include <pthread.h>
    #include <signal.h>
    #include <string.h>
    #include <sys/mman.h>
    #include <unistd.h>

    typedef void (*hipm_handler)(int);
    static struct sigaction hipm_abort_before;
    static int hipm_abort_traps;

    static void hipm_untrapped(int number) {}

    /* METIS passes back what this returned to restore it. signal() itself would lose the handler's flags. */
    static hipm_handler hipm_metis_signal(int number, hipm_handler handler) {
        struct sigaction trap = {.sa_handler = handler, .sa_flags = SA_NODEFER};
        if (number != SIGABRT)
            return hipm_untrapped;
        if (handler != hipm_untrapped) {
            if (__atomic_fetch_add(&hipm_abort_traps, 1, __ATOMIC_SEQ_CST) == 0)
                sigaction(SIGABRT, &trap, &hipm_abort_before);
        } else if (__atomic_sub_fetch(&hipm_abort_traps, 1, __ATOMIC_SEQ_CST) == 0)
            sigaction(SIGABRT, &hipm_abort_before, NULL);
        return hipm_untrapped;
    }

    /* If CHOLMOD is linked statically, this module's own raise() leads here too. */
    static int hipm_metis_raise(int number) {
        return pthread_kill(pthread_self(), number == SIGTERM ? SIGABRT : number);
    }

    static void hipm_redirect(void** slot, const char* import) {
        size_t page = sysconf(_SC_PAGESIZE);
        void* ours = !strcmp(import, "signal") || !strcmp(import, "__sysv_signal") ? (void*) hipm_metis_signal
                     : !strcmp(import, "raise") ? (void*) hipm_metis_raise : NULL;
        if (ours && !mprotect((void*) ((size_t) slot / page * page), page, PROT_READ | PROT_WRITE))
            *slot = ours;
    }

    /* The address in a tag of the dynamic section, to which only some loaders add the library's base. */
    static void* hipm_table(struct link_map* library, int tag, int size_tag, size_t* size) {
        size_t at = 0;
        for (ElfW(Dyn)* entry = library->l_ld; entry->d_tag != DT_NULL; entry++)
            if (entry->d_tag == tag)
                at = entry->d_un.d_ptr + (entry->d_un.d_ptr < library->l_addr ? library->l_addr : 0);
            else if (entry->d_tag == size_tag)
                *size = entry->d_un.d_val;
        return (void*) at;
    }

    static void hipm_redirect_imports(void* function_of_library) {
        static const int tags[2][2] = {{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}};
        Dl_info file;
        struct link_map* library;
        void* handle;
        if (!dladdr(function_of_library, &file) || !(handle = dlopen(file.dli_fname, RTLD_LAZY | RTLD_NOLOAD))
                || dlinfo(handle, RTLD_DI_LINKMAP, &library))
            return;
        const ElfW(Sym)* symbols = hipm_table(library, DT_SYMTAB, DT_NULL, NULL);
        const char* names = hipm_table(library, DT_STRTAB, DT_NULL, NULL);
        for (int table = 0; table < 2; table++) {
            size_t bytes = 0;
            const ElfW(Rela)* uses = hipm_table(library, tags[table][0], tags[table][1], &bytes);
            for (size_t k = 0; k < bytes / sizeof(*uses); k++)
                hipm_redirect((void**) (library->l_addr + uses[k].r_offset),
                              names + symbols[ELF64_R_SYM(uses[k].r_info)].st_name);
        }
    }

    /* SuiteSparse 5 links a METIS library, and 7 holds a copy. */
    static void hipm_tame_metis(void* function_of_cholmod) {
        hipm_redirect_imports(dlsym(RTLD_DEFAULT, "METIS_NodeND"));
        hipm_redirect_imports(function_of_cholmod);
    }
    #else
    #define hipm_tame_metis(function_of_cholmod)
    #endif
    """
    void tame_metis "hipm_tame_metis"(void* function_of_cholmod) noexcept nogil
