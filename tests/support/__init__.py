"""What the tests share: small random problems, and their answers by enumeration."""
