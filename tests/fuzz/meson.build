# SPDX-License-Identifier: MIT

# The targets are built with libFuzzer by ./run.
foreach name, sources : {'library' : library_sources, 'settings' : []}
  test('fuzz-' + name,
       executable('fuzz-' + name, name + '.c', 'smoke.c', sources,
                  dependencies : [dep_tap, dep_core]),
       kwargs : unit_test)
endforeach
