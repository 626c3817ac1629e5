.model pch pmos level=1 vto=-0.4 kp=60u cgso=2e-10 cgdo=2e-10
.model nch nmos level=1 vto=0.4 kp=120u cgso=2e-10 cgdo=2e-10
