g3 1 1 0
 10 6 1 0 6	# variables, constraints, objectives, ranges, equalities
 6 0	# nonlinear constraints, objectives
 0 0	# network constraints
 10 10 10	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 20 5	# nonzeros in the Jacobian, the gradient
 0 0	# lengths of names
 0 0 0 0 0	# defined variables
C0
o0
o5
v0
n2
o5
v1
n2
C1
o0
o5
o0
v2
o16
v0
n2
o5
o0
v3
o16
v1
n2
C2
o0
o5
o0
v4
o16
v2
n2
o5
o0
v5
o16
v3
n2
C3
o0
o5
o0
v6
o16
v4
n2
o5
o0
v7
o16
v5
n2
C4
o0
o5
o0
v8
o16
v6
n2
o5
o0
v9
o16
v7
n2
C5
o0
o5
o0
o16
v8
n4
n2
o5
o0
o16
v9
n1
n2
O0 0
n0
x10
0 0.6666666666666666
1 0.16666666666666666
2 1.3333333333333333
3 0.3333333333333333
4 2
5 0.5
6 2.6666666666666665
7 0.6666666666666666
8 3.3333333333333335
9 0.8333333333333334
r
4 1
4 1
4 1
4 1
4 1
4 1
b
3
2 -10
3
2 -10
3
2 -10
3
2 -10
3
2 -10
k9
2
4
6
8
10
12
14
16
18
J0 2
0 0
1 0
J1 4
0 0
1 0
2 0
3 0
J2 4
2 0
3 0
4 0
5 0
J3 4
4 0
5 0
6 0
7 0
J4 4
6 0
7 0
8 0
9 0
J5 2
8 0
9 0
G0 5
1 1
3 1
5 1
7 1
9 1
