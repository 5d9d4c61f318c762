struct pipe_screen; struct sw_winsys; struct pipe_screen *blendpipe_create_screen(struct sw_winsys *w);struct pipe_screen *blendpipe_create_screen(struct sw_winsys *w){return 0;}
