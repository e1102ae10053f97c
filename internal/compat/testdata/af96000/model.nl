g3 1 1 0
 6 4 1 1 1	# variables, constraints, objectives, ranges, equalities
 3 1	# nonlinear constraints, objectives
 0 0	# network constraints
 6 6 6	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 16 6	# nonzeros in the Jacobian, the gradient
 0 0	# lengths of names
 1 0 0 0 0	# defined variables
V6 0 0
o2
v0
v3
C0
o0
o2
o2
v6
v1
v2
n-25
C1
o54
4
o5
v0
n2
o5
v1
n2
o5
v2
n2
o5
v3
n2
C2
o0
o44
v4
o39
v6
C3
n0
O0 1
o54
3
o43
v5
o41
o0
v4
n0.5707963267948967
o16
o2
v6
o54
3
v0
v1
v2
x6
0 1
1 5
2 5
3 1
4 0.2
5 0
r
2 0
4 40
0 0 100
1 50
b
0 1 5
0 1 5
0 1 5
0 1 5
3
4 2
k5
4
7
10
14
15
J0 4
0 0
1 0
2 0
3 0
J1 4
0 0
1 0
2 0
3 0
J2 3
0 0
3 0
4 0
J3 5
0 1
1 1
2 1
3 1
5 1
G0 6
0 0
1 0
2 -1
3 0
4 0
5 0
