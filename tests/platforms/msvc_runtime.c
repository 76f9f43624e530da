// Rust's code for Windows expects three things of Microsoft's compiler runtime, which a MinGW link lacks.

// The methods of C++'s type_info. A panic's exception points to them, and nothing calls them.
const void *type_info_methods[2] __asm__("??_7type_info@@6B@");

// The stack probe, which MinGW has under another name.
__asm__(".globl __chkstk\n__chkstk: jmp ___chkstk_ms");

// Its mark of floating-point code, which some versions of Zig supply.
__attribute__((weak)) int _fltused;
