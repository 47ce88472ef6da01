Creator "x"
graph [ directed 1
node [ id 1 label "a&#233;&amp;" ] node [ id 2 name "b" g [ x 1 ] ]
edge [ source 1 target 2 weight 2 ] ]
