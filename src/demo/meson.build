# SPDX-License-Identifier: MIT

demo = executable('blendpipe-demo', 'demo.c', dependencies : dep_glutil)
