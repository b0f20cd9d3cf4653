;; Allocates as Scheme programs do: lists, closures, strings, flonums, bignums and hash tables.

(use-modules (srfi srfi-1))

(define (derive term)
  (cond ((not (pair? term)) (if (eq? term 'x) 1 0))
        ((eq? (car term) '+) (cons '+ (map derive (cdr term))))
        (else `(+ (* ,(derive (cadr term)) ,(caddr term))
                  (* ,(cadr term) ,(derive (caddr term)))))))

(define (evaluate term x)
  (cond ((eq? term 'x) x)
        ((not (pair? term)) term)
        (else (apply (if (eq? (car term) '+) + *)
                     (map (lambda (part) (evaluate part x)) (cdr term))))))

(define (power n)
  (if (= n 1) 'x `(* (+ x ,n) ,(power (- n 1)))))

(define recent (make-hash-table))

(define (round-of number)
  (let ((term (derive (derive (derive (power (+ 4 (modulo number 5)))))))
        (words (sort (map number->string (iota 50 number 7919)) string<?)))
    (hash-set! recent (modulo number 500) (cons term words))
    (+ (evaluate term (* number 1000003))
       (inexact->exact (floor (evaluate term 0.5)))
       (string-length (string-join words)))))

(define rounds (string->number (cadr (command-line))))
(display (fold (lambda (number sum) (+ sum (round-of number))) 0 (iota rounds)))
(newline)
