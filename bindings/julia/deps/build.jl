# Pkg runs this after `add`, `develop` and `instantiate`, and for `Pkg.build("NPASA")`.

include(joinpath(dirname(@__DIR__), "src", "library.jl"))

println("NPASA uses ", find_library())
