/* The one function of a library that wine 8 lacks. hipm does not call it, but every module written in Rust
   does, and the tests load those of PuLP, Polars and Clarabel. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE* data, SIZE_T size) { return RtlGenRandom(data, size); }
