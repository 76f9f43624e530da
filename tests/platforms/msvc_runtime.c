// What Rust's code for Windows expects of Microsoft's compiler runtime and of the system, and a MinGW link under Wine lacks.

// The methods of C++'s type_info. A panic's exception points to them, and nothing calls them.
const void *type_info_methods[2] __asm__("??_7type_info@@6B@");

// The stack probe, which MinGW has under another name.
__asm__(".globl __chkstk\n__chkstk: jmp ___chkstk_ms");

// Its mark of floating-point code, which some versions of Zig supply.
__attribute__((weak)) int _fltused;

// Windows has this, for the keys of Rust's hash maps, but Debian 12's Wine does not.
int __stdcall SystemFunction036(void *buffer, unsigned long length);
static int process_prng(void *buffer, unsigned long long length) { return SystemFunction036(buffer, (unsigned long)length); }
int (*__imp_ProcessPrng)(void *, unsigned long long) = process_prng;
