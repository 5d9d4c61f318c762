# SPDX-License-Identifier: MIT

python = find_program('python3')

foreach check : ['format', 'layers', 'shell', 'python', 'tidy']
  test(check, python,
       args : [files('../scripts/lint.py'), '--build', meson.project_build_root(), check],
       suite : 'lint', protocol : 'tap', timeout : 1200, priority : 1)
endforeach

foreach folder : ['unit', 'fuzz']
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach

if get_option('driver')
  subdir('piglit')
endif
