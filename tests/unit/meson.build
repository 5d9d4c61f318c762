# SPDX-License-Identifier: MIT

lib_tap = static_library('tap', 'tap.c', c_args : bp_c_args)
lib_cases = static_library('cases', 'cases.c', 'model.c', c_args : bp_c_args,
                           dependencies : dep_core)
dep_tap = declare_dependency(link_with : lib_tap, compile_args : bp_c_args,
                             include_directories : [inc_bp, include_directories('.')])
dep_cases = declare_dependency(link_with : lib_cases, dependencies : [dep_tap, dep_core])

unit_test = {'suite' : 'unit', 'protocol' : 'tap', 'timeout' : 900}

# Each with the functions that it puts wrappers round.
foreach name, wrapped : {
  'bounds' : [],
  'cache' : ['LLVMTargetMachineEmitToMemoryBuffer', 'bp_kernel_compile', 'pthread_create'],
  'exhaustive' : [],
  'kernels' : [],
  'keys' : [],
  'module' : [],
  'settings' : ['sched_getaffinity'],
}
  link_args = []
  foreach function : wrapped
    link_args += '-Wl,--wrap=' + function
  endforeach
  test(name, executable('test-' + name, name + '.c', dependencies : dep_cases, link_args : link_args),
       kwargs : unit_test)
endforeach

# These link the driver's own objects, with as much of Mesa as those call.
if get_option('driver')
  dep_driver_parts = declare_dependency(
    compile_args : mesa.get_variable('pre_args'),
    include_directories : [mesa.get_variable('inc_gallium'), mesa.get_variable('inc_gallium_aux'),
                           mesa.get_variable('inc_include'), mesa.get_variable('inc_src')],
    link_with : [mesa.get_variable('libblendpipe_driver'), mesa.get_variable('libgallium')],
    dependencies : [dep_tap, dep_core, mesa.get_variable('idep_nir'),
                    mesa.get_variable('idep_mesautil')],
  )
  foreach name, more : {
    'bins' : [],
    'clip' : ['rig.c'],
    'cover' : ['rig.c'],
    'cut' : [],
    'fetch' : [],
    'plan' : [],
    'setup' : ['rig.c'],
    'topology' : [],
    'verdict' : [],
  }
    test(name, executable('test-' + name, name + '.c', more, dependencies : dep_driver_parts),
         kwargs : unit_test)
  endforeach
endif

queue_sources = files('queue.c', '../../src/host/bp_queue.c', '../../src/host/bp_queue_debug.c',
                      '../../src/host/bp_trace.c')
test('queue', executable('test-queue', queue_sources, dependencies : [dep_tap, dep_core]),
     kwargs : unit_test)

# The library's tests run on each tier, and on emulated CPUs that have nothing above the tier.
# Sanitized programs need more address space than qemu gives them.
# qemu is looked up as a test runs, because it may be installed after the build is configured.
on_path = find_program('env')
emulated_cpus = not is_x86 ? {} : {
  'sse2' : 'qemu64,-pni,-cx16',
  'avx2' : 'Haswell-noTSX,-pcid,-x2apic,-tsc-deadline,-invpcid',
}

foreach name, dependency : {'library' : dep_cases, 'faults' : dep_tap}
  program = executable('test-' + name, name + '.c', dependencies : [dependency, dep_blendpipe])

  foreach jit : ['auto', 'never']
    test(name + '-' + jit, program, env : {'BLENDPIPE_JIT' : jit}, kwargs : unit_test)
  endforeach
  foreach tier, isa : isa_caps
    test(name + '-up-to-' + tier, program, kwargs : unit_test,
         env : {'BLENDPIPE_JIT' : 'always', 'BLENDPIPE_ISA' : isa})
  endforeach
  if get_option('sanitize') == 'none'
    foreach isa, cpu : emulated_cpus
      test(name + '-qemu-' + isa, on_path, args : ['qemu-x86_64', '-cpu', cpu, program],
           kwargs : unit_test, env : {'BLENDPIPE_JIT' : 'always', 'BLENDPIPE_ISA' : 'avx512'})
    endforeach
  endif
endforeach

test('guest', executable('test-guest', 'guest.c', dependencies : dep_tap), args : libblendpipe,
     env : {'ASAN_OPTIONS' : asan_options}, kwargs : unit_test)
test('installed', python, kwargs : unit_test,
     args : [files('installed.py'), libblendpipe, blendpipe_pc, cc.cmd_array(), sanitize_args])
