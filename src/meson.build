dep_driver = declare_dependency(sources : files('gallium/bp_screen.c'), include_directories : inc_bp, compile_args : bp_c_args)
