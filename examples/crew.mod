# Who covers which shift: first at the least cost, then as the crew would like it.

set PERSON;
set SHIFT;

param wage {PERSON} >= 0;
param liking {PERSON, SHIFT};

var works {PERSON, SHIFT} binary;

minimize cost: sum {p in PERSON, s in SHIFT} wage[p] * works[p,s];
maximize goodwill: sum {p in PERSON, s in SHIFT} liking[p,s] * works[p,s];

subject to covered {s in SHIFT}: sum {p in PERSON} works[p,s] = 1;
subject to once {p in PERSON}: sum {s in SHIFT} works[p,s] <= 1;

data;

set SHIFT := early late night;

param: PERSON: wage := Ada 100  Ben 100  Cy 120  Di 150 ;

param liking:  early late night :=
    Ada          5    3    1
    Ben          4    4    0
    Cy           2    5    2
    Di           1    2    6 ;
