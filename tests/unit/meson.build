# SPDX-License-Identifier: MIT

lib_tap = static_library('tap', 'tap.c', c_args : bp_c_args)
lib_cases = static_library('cases', 'cases.c', c_args : bp_c_args, dependencies : dep_core)

foreach name : ['kernels']
  test(name,
       executable('test-' + name, name + '.c', c_args : bp_c_args,
                  link_with : [lib_cases, lib_tap], dependencies : dep_core),
       suite : 'unit', protocol : 'tap', timeout : 900)
endforeach
