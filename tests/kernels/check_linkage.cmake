# An object built for one instruction set may define only its table of kernels. Any other shared symbol could be the
# copy that the linker keeps for callers on older CPUs.
foreach(object IN LISTS OBJECTS)
  execute_process(COMMAND ${NM} --defined-only --extern-only --demangle ${object}
    OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[^\n]* [TW] [^\n]*" functions "${symbols}")
  if(functions OR NOT symbols MATCHES "_backend")
    message(FATAL_ERROR "${object} must define its backend and no shared function, but has:\n${symbols}")
  endif()
endforeach()
