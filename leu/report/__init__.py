"""What people and CI servers read: the track plan, HTML pages and JUnit."""
